#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include "core/io/text.h"

namespace cuabip::test {

struct Reference {
  std::string name;
  std::string path;
  std::string status;
  std::optional<double> objective;
  std::string settings;  // from an option such as "--eps 1e-8" in the fifth column
};

inline std::filesystem::path public_data_folder() {
  const char* chosen = std::getenv("CUABIP_TEST_DATA");
  return chosen != nullptr ? chosen : CUABIP_SOURCE_DIR "/../shared/data";
}

// Tests on public problem sets, which are not part of the project. Each set is a folder with a reference.csv.
class PublicData : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(public_data_folder().string()))
      GTEST_SKIP() << "no public problem sets; set CUABIP_TEST_DATA to their folder";
  }

  static std::vector<Reference> references(const std::string& set, std::uintmax_t most_bytes) {
    const std::string folder = public_data_folder().string() + "/" + set + "/";
    std::ifstream table(folder + "reference.csv");
    std::vector<Reference> result;
    std::string line;
    for (std::getline(table, line); std::getline(table, line);) {
      std::istringstream cells(line);
      std::array<std::string, 5> fields;
      for (std::string& field : fields) std::getline(cells, field, ',');
      const std::string path = folder + fields[1];
      std::string settings = fields[4].starts_with("--") ? fields[4].substr(2) : "";
      std::ranges::replace(settings, ' ', '=');
      if (std::filesystem::file_size(path) <= most_bytes)
        result.push_back({fields[0], path, fields[2], parse_number(fields[3]), settings});
    }
    EXPECT_FALSE(result.empty()) << set;
    return result;
  }
};

}  // namespace cuabip::test
