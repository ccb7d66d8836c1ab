#pragma once

#include "core/io/nl/header.h"

namespace cuabip {

// The body of an .nl file as records, alike for text and binary. A record may start with a key, and has fields.
class NlRecords {
 public:
  NlRecords(LineReader& lines, const NlHeader& header)
      : lines_(lines), is_binary_(header.is_binary), is_byte_swapped_(header.is_byte_swapped) {}

  // Each starts a record. The first is empty at the end of the file.
  std::optional<char> next_key_if_any();
  char next_key();
  void next_keyless();

  Offset integer_in(Offset least, Offset most);
  // From 0 to below `count`. `kind` is what is counted.
  Index index(Offset count, std::string_view kind);
  double number();
  // The number of an expression's key n, l or s.
  double constant(char key);
  std::string name();

  // Counts terms that are about to be stored, and refuses the file once they would not fit in memory.
  void make_room(Offset terms);
  const LineReader& lines() const { return lines_; }
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  bool next_line();
  bool has_bytes(std::size_t count);
  template <class Value>
  Value take_binary();
  Offset integer();

  LineReader& lines_;
  bool is_binary_;
  bool is_byte_swapped_;
  std::string_view rest_;  // of the line, or of the bytes
  std::string bytes_;
  Offset bytes_taken_ = 0;
  Offset terms_ = 0;
  Offset terms_that_fit_ = 0;
};

}  // namespace cuabip
