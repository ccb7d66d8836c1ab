#include "cli/batch/job_names.h"

#include <fmt/core.h>

#include <filesystem>
#include <set>

#include "cli/batch/job_files.h"

namespace cuabip::cli {
namespace {

// As it reads back from a summary, which cannot hold bytes that are not UTF-8.
std::string as_summarized(const std::string& text) { return Json::parse(as_json_text(text)).get<std::string>(); }

std::string numbered_name(const std::string& base, int copy) {
  return copy == 1 ? base : fmt::format("{}~{}", base, copy);
}

class NameRegister {
 public:
  explicit NameRegister(const std::vector<Json>& earlier) {
    for (const Json& row : earlier) rows_[row["name"].get<std::string>()] = &row;
  }

  bool claim(const std::string& name) { return claimed_.insert(as_summarized(name)).second; }

  // Of the earlier names that come from `base`, the first unclaimed one for which fits(name, row) holds.
  template <class Fits>
  std::optional<std::string> claim_earlier(const std::string& base, const Fits& fits) {
    const std::string stem = as_summarized(base);
    const auto takes = [&](const std::string& stored, const Json& row) {
      const std::string name = base + stored.substr(stem.size());
      return !claimed_.contains(stored) && fits(name, row) && claim(name) ? std::optional(name) : std::nullopt;
    };
    if (const auto plain = rows_.find(stem); plain != rows_.end()) {
      if (auto name = takes(plain->first, *plain->second)) return name;
    }
    // Shorter numbers first, which is the order that they were given out in.
    std::set<std::pair<std::size_t, std::string>> copies;
    for (auto row = rows_.upper_bound(stem + "~"); row != rows_.end() && row->first.starts_with(stem + "~"); ++row) {
      if (row->first.find_first_not_of("0123456789", stem.size() + 1) == std::string::npos)
        copies.emplace(row->first.size(), row->first);
    }
    for (const auto& [length, stored] : copies) {
      if (auto name = takes(stored, *rows_[stored])) return name;
    }
    return std::nullopt;
  }

  std::string claim_new(const std::string& base) {
    for (int& copy = last_copies_[base];;) {
      std::string name = numbered_name(base, ++copy);
      if (!rows_.contains(as_summarized(name)) && claim(name)) return name;
    }
  }

 private:
  std::map<std::string, const Json*> rows_;
  std::set<std::string> claimed_;
  std::map<std::string, int> last_copies_;
};

}  // namespace

std::string absolute_model_path(const Job& job) { return std::filesystem::absolute(job.model).lexically_normal(); }

void assign_names(std::vector<Job>& jobs, const std::vector<Json>& earlier, const std::string& output) {
  NameRegister names(earlier);
  std::vector<bool> is_settled(jobs.size());
  const auto settle = [&](const auto& name_for) {
    for (std::size_t k = 0; k < jobs.size(); ++k) {
      const std::optional<std::string> name = is_settled[k] ? std::nullopt : name_for(jobs[k]);
      if (name) jobs[k].name = *name;
      is_settled[k] = is_settled[k] || name;
    }
  };
  settle([&](const Job& job) {
    return job.is_named_by_user && names.claim(job.name) ? std::optional(job.name) : std::nullopt;
  });
  settle([&](const Job& job) {
    const Json path = as_summarized(absolute_model_path(job));
    const Json given = as_summarized(job.model);
    return names.claim_earlier(job.name, [&](const std::string& /*name*/, const Json& row) {
      return row.contains("path") ? row["path"] == path : row.value("model", Json()) == given;
    });
  });
  settle([&](const Job& job) {
    std::optional<std::string> content;
    return names.claim_earlier(job.name, [&](const std::string& name, const Json& /*row*/) {
      const JobFiles files({name, job.model}, output, "");
      if (!content) content = files.model_stamp();
      return files.is_of_model(*content);
    });
  });
  settle([&](const Job& job) { return std::optional(names.claim_new(job.name)); });
}

}  // namespace cuabip::cli
