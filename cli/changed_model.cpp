#include "cli/changed_model.h"

#include "core/io/model_file.h"
#include "core/io/named_changes.h"

namespace cuabip::cli {

Model read_changed_model(const std::string& path, const RunArguments& arguments, const ReadContext& context,
                         const Ranks& ranks) {
  const std::string& source = arguments.changes_path;
  const NamedChanges changes = source.empty() ? NamedChanges() : read_changes(source, {.notice = context.notice});
  // A share knows only its own names.
  const bool may_spread = arguments.settings.presolve != true && source.empty();
  Model model = ranks.are_several() ? read_model(path, context, ranks, may_spread) : read_model(path, context);
  if (!source.empty() && ranks.leads()) apply_changes(changes, source, model);
  return model;
}

}  // namespace cuabip::cli
