#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/io/named_changes.h"

namespace cuabip::cli {

struct Job {
  std::string name;  // without a slash; unique after assign_names()
  std::string model;
  std::map<std::string, std::string> settings;  // those from a manifest
  double memory_limit = 0;                      // in megabytes; 0 takes the batch's
  std::string warm_start;
  bool is_named_by_user = false;
  NamedChanges changes;
};

// From models, folders and manifests, sorted by name. Files under `output` are not models. Throws InputError.
std::vector<Job> find_jobs(const std::vector<std::string>& inputs, const std::string& output);

struct Shard {
  int index = 0;
  int count = 1;
};

// From "I/N", or if that is empty from a Kubernetes Indexed Job or a Slurm array. Throws InputError.
Shard find_shard(const std::string& text);

}  // namespace cuabip::cli
