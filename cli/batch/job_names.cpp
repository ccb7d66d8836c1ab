#include "cli/batch/job_names.h"

#include <fmt/core.h>

#include <algorithm>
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

  // The earlier names that come from `base` and are unclaimed, each with its row, in the order they were given out in.
  std::vector<std::pair<std::string, const Json*>> unclaimed_from(const std::string& base) const {
    const std::string stem = as_summarized(base);
    std::vector<std::pair<std::string, const Json*>> found;
    const auto add = [&](const std::string& stored, const Json* row) {
      if (!claimed_.contains(stored)) found.emplace_back(base + stored.substr(stem.size()), row);
    };
    if (const auto plain = rows_.find(stem); plain != rows_.end()) add(stem, plain->second);
    for (auto row = rows_.upper_bound(stem + "~"); row != rows_.end() && row->first.starts_with(stem + "~"); ++row) {
      if (row->first.find_first_not_of("0123456789", stem.size() + 1) == std::string::npos)
        add(row->first, row->second);
    }
    std::ranges::stable_sort(found, {}, [](const auto& entry) { return entry.first.size(); });
    return found;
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

// Gives a job the first earlier name from its own that has the same key. The keys of those names are found once.
template <class KeyOfName, class KeyOfJob>
auto matching_by(NameRegister& names, KeyOfName key_of_name, KeyOfJob key_of_job) {
  using NamesByKey = std::multimap<Json, std::string>;
  return [=, &names, indexes = std::map<std::string, NamesByKey>()](const Job& job) mutable {
    const auto [place, is_new] = indexes.try_emplace(job.name);
    NamesByKey& index = place->second;
    if (is_new) {
      for (const auto& [name, row] : names.unclaimed_from(job.name)) index.emplace(key_of_name(name, *row), name);
    }
    std::optional<std::string> claimed;
    if (index.empty()) return claimed;
    const Json key = key_of_job(job);
    for (auto entry = index.lower_bound(key); !claimed && entry != index.end() && entry->first == key;
         entry = index.erase(entry)) {
      if (names.claim(entry->second)) claimed = entry->second;
    }
    return claimed;
  };
}

}  // namespace

std::string absolute_model_path(const Job& job) { return std::filesystem::absolute(job.model).lexically_normal(); }

void assign_names(std::vector<Job>& jobs, const std::vector<Json>& earlier, const std::string& output) {
  NameRegister names(earlier);
  std::vector<bool> is_settled(jobs.size());
  const auto settle = [&](auto name_for) {
    for (std::size_t k = 0; k < jobs.size(); ++k) {
      const std::optional<std::string> name = is_settled[k] ? std::nullopt : name_for(jobs[k]);
      if (name) jobs[k].name = *name;
      is_settled[k] = is_settled[k] || name;
    }
  };
  settle([&](const Job& job) {
    return job.is_named_by_user && names.claim(job.name) ? std::optional(job.name) : std::nullopt;
  });
  settle(matching_by(
      names, [](const std::string& /*name*/, const Json& row) { return row.value("path", Json()); },
      [](const Job& job) { return as_summarized(absolute_model_path(job)); }));
  // The first release's summaries have the path only as it was given.
  settle(matching_by(
      names,
      [](const std::string& /*name*/, const Json& row) {
        return row.contains("path") ? Json() : row.value("model", Json());
      },
      [](const Job& job) { return as_summarized(job.model); }));
  settle(matching_by(
      names,
      [&](const std::string& name, const Json& /*row*/) { return JobFiles({name}, output, "").stored_model_stamp(); },
      [&](const Job& job) { return JobFiles(job, output, "").model_stamp(); }));
  settle([&](const Job& job) { return std::optional(names.claim_new(job.name)); });
}

}  // namespace cuabip::cli
