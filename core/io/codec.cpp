#include "core/io/codec.h"

#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <array>
#include <boost/iostreams/filter/bzip2.hpp>
#include <boost/iostreams/filter/gzip.hpp>
#include <boost/iostreams/filter/lzma.hpp>
#include <filesystem>
#include <memory>

#include "core/io/text.h"

namespace cuabip {
namespace {

namespace streams = boost::iostreams;

constexpr std::streamsize kCodecBuffer = 1 << 16;

struct PullSource {
  using char_type = char;
  using category = streams::source_tag;
  BytePull pull;
  std::streamsize read(char* target, std::streamsize most) const {
    const std::size_t count = pull({target, target + most});
    return count > 0 || most == 0 ? static_cast<std::streamsize>(count) : -1;
  }
};

struct PushSink {
  using char_type = char;
  using category = streams::sink_tag;
  BytePush push;
  std::streamsize write(const char* bytes, std::streamsize count) const {
    if (count > 0) push({bytes, bytes + count});
    return count;
  }
};

// Boost's own filters for zstd write no checksum, and take a cut for the end.
class ZstdFilter {
 public:
  using char_type = char;
  explicit ZstdFilter(bool compresses) : compresses_(compresses) {
    if (!encoder_ || !decoder_) throw std::bad_alloc();
    ZSTD_CCtx_setParameter(encoder_.get(), ZSTD_c_checksumFlag, 1);
  }
  bool filter(const char*& source, const char* source_end, char*& target, const char* target_end, bool is_last) {
    if (is_last && !compresses_ && left_ == 0) return false;
    ZSTD_inBuffer in{source, static_cast<std::size_t>(source_end - source), 0};
    ZSTD_outBuffer out{target, static_cast<std::size_t>(target_end - target), 0};
    // Boost drops the input that is left while there is room, and zstd stops at the end of each frame.
    do {
      left_ = compresses_ ? ZSTD_compressStream2(encoder_.get(), &out, &in, is_last ? ZSTD_e_end : ZSTD_e_continue)
                          : ZSTD_decompressStream(decoder_.get(), &out, &in);
      if (ZSTD_getErrorCode(left_) == ZSTD_error_memory_allocation) throw std::bad_alloc();
      if (ZSTD_isError(left_) != 0 || (left_ > 0 && in.pos + out.pos == 0)) throw std::ios_base::failure("zstd");
    } while (in.pos < in.size && out.pos < out.size);
    source += in.pos;
    target += out.pos;
    return !is_last || left_ > 0;
  }
  static void close() {}

 private:
  bool compresses_;
  std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> encoder_{ZSTD_createCCtx(), ZSTD_freeCCtx};
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> decoder_{ZSTD_createDCtx(), ZSTD_freeDCtx};
  std::size_t left_ = 0;  // 0 between two frames
};

template <class Filter, auto... kArguments>
BytePull decompressing(BytePull source) {
  return [filter = Filter(kArguments...), from = PullSource{std::move(source)}](std::span<char> target) mutable {
    std::streamsize count = 0;
    while (count == 0 && !target.empty()) count = filter.read(from, target.data(), std::ssize(target));
    return static_cast<std::size_t>(std::max<std::streamsize>(count, 0));
  };
}

template <class Filter, auto... kArguments>
BytePush compressing(BytePush sink) {
  return [filter = Filter(kArguments...), to = PushSink{std::move(sink)}](std::string_view bytes) mutable {
    filter.write(to, std::to_address(bytes.begin()), std::ssize(bytes));
    if (bytes.empty()) filter.close(to, std::ios_base::out);
  };
}

// Higher levels take far longer and save little on a model.
constexpr int kGzipLevel = 3;
constexpr int kBzip2Level = 9;
constexpr unsigned kXzLevel = 2;
constexpr int kGzipWindowBits = 15;

constexpr std::array<Compression, 4> kCompressions{
    {{"gzip", ".gz", "\x1f\x8b", decompressing<streams::gzip_decompressor, kGzipWindowBits, kCodecBuffer>,
      compressing<streams::gzip_compressor, kGzipLevel, kCodecBuffer>},
     {"bzip2", ".bz2", "BZh", decompressing<streams::bzip2_decompressor, false, kCodecBuffer>,
      compressing<streams::bzip2_compressor, kBzip2Level, kCodecBuffer>},
     {"xz", ".xz", "\xfd\x37zXZ", decompressing<streams::lzma_decompressor, kCodecBuffer>,
      compressing<streams::lzma_compressor, kXzLevel, kCodecBuffer>},
     {"zstd", ".zst", "\x28\xb5\x2f\xfd", decompressing<streams::symmetric_filter<ZstdFilter>, kCodecBuffer, false>,
      compressing<streams::symmetric_filter<ZstdFilter>, kCodecBuffer, true>}}};

}  // namespace

const Compression* compression_by_content(std::string_view start) {
  const auto* found =
      std::ranges::find_if(kCompressions, [&](const Compression& kind) { return start.starts_with(kind.magic); });
  return found != kCompressions.end() ? found : nullptr;
}

const Compression* compression_by_name(const std::string& path) {
  const auto* found = std::ranges::find_if(
      kCompressions, [&](const Compression& kind) { return lower_case(path).ends_with(kind.extension); });
  return found != kCompressions.end() ? found : nullptr;
}

std::string format_extension(const std::string& path) {
  std::filesystem::path name = lower_case(path);
  if (compression_by_name(path) != nullptr) name.replace_extension();
  const std::string extension = name.extension().string();
  return extension.empty() ? extension : extension.substr(1);
}

}  // namespace cuabip
