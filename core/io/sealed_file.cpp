#include "core/io/sealed_file.h"

#include <xxhash.h>

#include <array>
#include <bit>
#include <cstring>
#include <memory>

#include "core/base/errors.h"
#include "core/base/machine_limits.h"

namespace cuabip {
namespace {

static_assert(std::endian::native == std::endian::little);

// Hashes all that passes through `move`, which saves or loads it.
class HashingArchive final : public Archive {
 public:
  HashingArchive(bool is_loading, std::function<void(std::span<char>)> move, std::string name = {})
      : is_loading_(is_loading), move_(std::move(move)), name_(std::move(name)) {
    if (!state_) throw std::bad_alloc();
    XXH3_64bits_reset(state_.get());
  }
  bool is_loading() const override { return is_loading_; }
  void bytes(std::span<char> memory) override {
    move_(memory);
    XXH3_64bits_update(state_.get(), memory.data(), memory.size());
  }
  std::uint64_t hash() const { return XXH3_64bits_digest(state_.get()); }

 private:
  void admit(std::uint64_t count, std::size_t element_bytes) override {
    if (static_cast<double>(count) * static_cast<double>(element_bytes) > usable_memory_bytes()) {
      throw InputError(name_ + ": the file is damaged, or claims more than memory holds");
    }
  }

  bool is_loading_;
  std::function<void(std::span<char>)> move_;
  std::string name_;
  std::unique_ptr<XXH3_state_t, XXH_errorcode (*)(XXH3_state_t*)> state_{XXH3_createState(), XXH3_freeState};
};

void save_with_header(const SealedFormat& format, Archive& archive, const Transfer& transfer) {
  std::string magic(format.magic);
  std::uint32_t version = format.version;
  archive.bytes(magic);
  archive(version);
  transfer(archive);
}

}  // namespace

std::uint64_t seal_of(const SealedFormat& format, const Transfer& transfer) {
  return hash_of_content([&](Archive& archive) { save_with_header(format, archive, transfer); });
}

void write_sealed(const SealedFormat& format, OutputFile& file, const Transfer& transfer) {
  HashingArchive archive(false, [&](std::span<char> memory) { file.write({memory.data(), memory.size()}); });
  save_with_header(format, archive, transfer);
  std::uint64_t hash = archive.hash();
  archive(hash);
  file.commit();
}

std::uint32_t read_sealed(const SealedFormat& format, LineReader& source, const Transfer& transfer) {
  const auto refuse = [&](std::string_view cause) { throw InputError(fmt::format("{}: {}", source.name(), cause)); };
  if (!source.preview().starts_with(format.magic)) refuse(fmt::format("the file is not a {}", format.description));
  const auto load = [&](std::span<char> memory) {
    if (!source.read_bytes(memory)) refuse("the file is cut short or damaged");
  };
  HashingArchive archive(true, load, source.name());
  std::array<char, 8> magic{};
  std::uint32_t version = 0;
  archive(magic, version);
  if (version == 0 || version > format.version)
    refuse(fmt::format("{} format {} is damaged or needs a newer cuabip", format.description, version));
  transfer(archive);
  const std::uint64_t expected = archive.hash();
  std::uint64_t stored = 0;
  archive(stored);
  if (char extra = 0; stored != expected || source.read_bytes({&extra, 1}))
    refuse("the file is damaged: its checksum does not match");
  return version;
}

std::uint32_t claimed_version(LineReader& source) {
  constexpr std::size_t kMagicBytes = 8;
  std::uint32_t version = 0;
  const std::string_view start = source.preview();
  if (start.size() >= kMagicBytes + sizeof(version)) std::memcpy(&version, start.data() + kMagicBytes, sizeof(version));
  return version;
}

std::uint64_t hash_of_content(const Transfer& transfer) {
  HashingArchive archive(false, [](std::span<char> /*memory*/) {});
  transfer(archive);
  return archive.hash();
}

std::string saved_bytes(const Transfer& transfer) {
  std::string bytes;
  HashingArchive archive(false, [&](std::span<char> memory) { bytes.append(memory.data(), memory.size()); });
  transfer(archive);
  return bytes;
}

std::size_t load_start_of(std::string_view bytes, const Transfer& transfer) {
  const auto load = [&](std::span<char> memory) {
    if (memory.size() > bytes.size()) throw InputError("the stored state is shorter than it should be");
    bytes.remove_prefix(bytes.copy(memory.data(), memory.size()));
  };
  HashingArchive archive(true, load);
  transfer(archive);
  return bytes.size();
}

void load_bytes(std::string_view bytes, const Transfer& transfer) {
  if (load_start_of(bytes, transfer) > 0) throw InputError("the stored state is longer than it should be");
}

}  // namespace cuabip
