#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "core/base/archive.h"
#include "core/io/line_reader.h"
#include "core/io/output_file.h"

namespace cuabip {

// A binary file: 8 bytes of magic, a 32-bit version, little-endian content, and the XXH3 hash of all that.
struct SealedFormat {
  std::string_view magic;
  std::uint32_t version;
  std::string_view description;
};

using Transfer = std::function<void(Archive&)>;

void write_sealed(const SealedFormat& format, OutputFile& file, const Transfer& transfer);
// Throws InputError if the file is of another kind, newer, cut short or damaged. Trust nothing loaded until it returns.
// Returns the file's version.
std::uint32_t read_sealed(const SealedFormat& format, LineReader& source, const Transfer& transfer);
// The version that a file claims, before it is read; 0 if it is too short.
std::uint32_t claimed_version(LineReader& source);

// The hash that write_sealed() would end with.
std::uint64_t seal_of(const SealedFormat& format, const Transfer& transfer);

std::uint64_t hash_of_content(const Transfer& transfer);

// The content alone, in memory.
std::string saved_bytes(const Transfer& transfer);
void load_bytes(std::string_view bytes, const Transfer& transfer);
// Loads only as much as `transfer` asks for, and returns how many bytes are left.
std::size_t load_start_of(std::string_view bytes, const Transfer& transfer);

}  // namespace cuabip
