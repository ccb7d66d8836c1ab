#include "engine/vertex/child_process.h"

#include <fcntl.h>
#include <omp.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <stdexcept>
#include <system_error>

namespace cuabip {
namespace {

// Comes first. Other children may hold the pipe open, so its end is not to be waited for.
struct Reply {
  std::size_t size;
  std::size_t has_failed;
};

[[noreturn]] void serve_parent(const std::function<std::string()>& work, int pipe) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  omp_set_num_threads(1);  // the parent's pool of threads is not here
  std::string content;
  Reply reply{};
  try {
    content = work();
  } catch (const std::exception& error) {
    content = error.what();
    reply.has_failed = 1;
  }
  reply.size = content.size();
  content.insert(0, reinterpret_cast<const char*>(&reply), sizeof(reply));
  for (std::string_view rest = content; !rest.empty();) {
    const ssize_t sent = write(pipe, rest.data(), rest.size());
    if (sent < 0 && errno != EINTR) break;
    rest.remove_prefix(std::max<ssize_t>(sent, 0));
  }
  _exit(0);
}

class ChildProcess {
 public:
  explicit ChildProcess(const std::function<std::string()>& work) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
    pid_ = fork();
    if (pid_ == 0) serve_parent(work, ends[1]);
    const int cause = errno;
    close(ends[1]);
    pipe_ = ends[0];
    if (pid_ > 0) return;
    close(pipe_);
    throw std::system_error(cause, std::generic_category(), "fork");
  }
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess() {
    close(pipe_);
    if (waitpid(pid_, nullptr, WNOHANG) != 0) return;
    kill(pid_, SIGKILL);
    while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }

  void receive(char* into, std::size_t size, const Deadline& deadline) const {
    constexpr int kMillisecondsBetweenLooks = 20;
    while (size > 0) {
      deadline.enforce();
      if (pollfd waiting{pipe_, POLLIN, 0}; poll(&waiting, 1, kMillisecondsBetweenLooks) <= 0) continue;
      const ssize_t count = read(pipe_, into, size);
      if (count == 0 || (count < 0 && errno != EINTR))
        throw std::runtime_error("its process died, perhaps out of memory");
      into += std::max<ssize_t>(count, 0);
      size -= std::max<ssize_t>(count, 0);
    }
  }

 private:
  pid_t pid_ = -1;
  int pipe_ = -1;
};

}  // namespace

std::string run_in_child_process(const std::function<std::string()>& work, const Deadline& deadline) {
  const ChildProcess child(work);
  Reply reply{};
  child.receive(reinterpret_cast<char*>(&reply), sizeof(reply), deadline);
  std::string content(reply.size, '\0');
  child.receive(content.data(), content.size(), deadline);
  if (reply.has_failed != 0) throw std::runtime_error(content);
  return content;
}

}  // namespace cuabip
