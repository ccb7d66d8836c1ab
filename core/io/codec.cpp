#include "core/io/codec.h"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "core/io/text.h"

namespace cuabip {
namespace {

// zlib, libbz2 and liblzma name a stream's fields alike.
template <class Stream, class Call>
auto pump(Stream& stream, std::string_view& input, std::span<char>& output, const Call& call) {
  stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(input.data()));
  stream.next_out = reinterpret_cast<decltype(stream.next_out)>(output.data());
  stream.avail_in = static_cast<unsigned>(input.size());
  stream.avail_out = static_cast<unsigned>(output.size());
  const auto code = call();
  input.remove_prefix(input.size() - stream.avail_in);
  output = output.last(stream.avail_out);
  return code;
}

Codec::State state_of(bool has_ended, bool is_fine) {
  if (has_ended) return Codec::State::kEnded;
  return is_fine ? Codec::State::kGoing : Codec::State::kDamaged;
}

void require_codec_memory(bool granted) {
  if (!granted) throw std::bad_alloc();
}

class GzipCodec final : public Codec {
 public:
  explicit GzipCodec(bool encodes) : encodes_(encodes) {
    constexpr int kGzipWindow = 15 + 16;
    require_codec_memory((encodes ? deflateInit2(&stream_, 3, Z_DEFLATED, kGzipWindow, 8, Z_DEFAULT_STRATEGY)
                                  : inflateInit2(&stream_, kGzipWindow)) == Z_OK);
  }
  ~GzipCodec() override { encodes_ ? deflateEnd(&stream_) : inflateEnd(&stream_); }
  State run(std::string_view& input, std::span<char>& output, bool is_last) override {
    const int code = pump(stream_, input, output, [&] {
      return encodes_ ? deflate(&stream_, is_last ? Z_FINISH : Z_NO_FLUSH) : inflate(&stream_, Z_NO_FLUSH);
    });
    require_codec_memory(code != Z_MEM_ERROR);
    return state_of(code == Z_STREAM_END, code == Z_OK || code == Z_BUF_ERROR);
  }

 private:
  bool encodes_;
  z_stream stream_{};
};

class Bzip2Codec final : public Codec {
 public:
  explicit Bzip2Codec(bool encodes) : encodes_(encodes) {
    require_codec_memory((encodes ? BZ2_bzCompressInit(&stream_, 9, 0, 0) : BZ2_bzDecompressInit(&stream_, 0, 0)) ==
                         BZ_OK);
  }
  ~Bzip2Codec() override { encodes_ ? BZ2_bzCompressEnd(&stream_) : BZ2_bzDecompressEnd(&stream_); }
  State run(std::string_view& input, std::span<char>& output, bool is_last) override {
    const int code = pump(stream_, input, output, [&] {
      return encodes_ ? BZ2_bzCompress(&stream_, is_last ? BZ_FINISH : BZ_RUN) : BZ2_bzDecompress(&stream_);
    });
    require_codec_memory(code != BZ_MEM_ERROR);
    return state_of(code == BZ_STREAM_END, code >= 0);
  }

 private:
  bool encodes_;
  bz_stream stream_{};
};

class XzCodec final : public Codec {
 public:
  explicit XzCodec(bool encodes) {
    constexpr std::uint64_t kMostMemory = std::uint64_t{1} << 29U;
    require_codec_memory((encodes ? lzma_easy_encoder(&stream_, 2, LZMA_CHECK_CRC64)
                                  : lzma_stream_decoder(&stream_, kMostMemory, LZMA_CONCATENATED)) == LZMA_OK);
  }
  ~XzCodec() override { lzma_end(&stream_); }
  State run(std::string_view& input, std::span<char>& output, bool is_last) override {
    const lzma_ret code =
        pump(stream_, input, output, [&] { return lzma_code(&stream_, is_last ? LZMA_FINISH : LZMA_RUN); });
    require_codec_memory(code != LZMA_MEM_ERROR);
    return state_of(code == LZMA_STREAM_END, code == LZMA_OK || code == LZMA_BUF_ERROR);
  }

 private:
  lzma_stream stream_{};
};

class ZstdCodec final : public Codec {
 public:
  explicit ZstdCodec(bool encodes)
      : encoder_(encodes ? ZSTD_createCCtx() : nullptr), decoder_(encodes ? nullptr : ZSTD_createDCtx()) {
    require_codec_memory(encoder_ != nullptr || decoder_ != nullptr);
    if (encodes) ZSTD_CCtx_setParameter(encoder_, ZSTD_c_checksumFlag, 1);
  }
  ~ZstdCodec() override {
    ZSTD_freeCCtx(encoder_);
    ZSTD_freeDCtx(decoder_);
  }
  State run(std::string_view& input, std::span<char>& output, bool is_last) override {
    ZSTD_inBuffer in{input.data(), input.size(), 0};
    ZSTD_outBuffer out{output.data(), output.size(), 0};
    const std::size_t left = encoder_ != nullptr
                                 ? ZSTD_compressStream2(encoder_, &out, &in, is_last ? ZSTD_e_end : ZSTD_e_continue)
                                 : ZSTD_decompressStream(decoder_, &out, &in);
    require_codec_memory(ZSTD_getErrorCode(left) != ZSTD_error_memory_allocation);
    input.remove_prefix(in.pos);
    output = output.subspan(out.pos);
    return state_of(left == 0 && (is_last || decoder_ != nullptr), ZSTD_isError(left) == 0);
  }

 private:
  ZSTD_CCtx* encoder_;
  ZSTD_DCtx* decoder_;
};

template <class Kind>
std::unique_ptr<Codec> make_codec(bool encodes) {
  return std::make_unique<Kind>(encodes);
}

constexpr std::array<Compression, 4> kCompressions{{{"gzip", ".gz", "\x1f\x8b", make_codec<GzipCodec>},
                                                    {"bzip2", ".bz2", "BZh", make_codec<Bzip2Codec>},
                                                    {"xz", ".xz", "\xfd\x37zXZ", make_codec<XzCodec>},
                                                    {"zstd", ".zst", "\x28\xb5\x2f\xfd", make_codec<ZstdCodec>}}};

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
