// A message in place of a crash. LMDB trusts its own pages, so a flipped byte in one can fault inside it, where no
// Python handler can run.
#pragma once

#include <signal.h>
#include <unistd.h>

#include <string>

namespace zz {

inline void set_last_words(const char* message) {
    static std::string words;
    words = message;
    for (int fault : {SIGBUS, SIGSEGV, SIGABRT, SIGFPE})
        signal(fault, [](int) {
            [[maybe_unused]] ssize_t written = write(STDERR_FILENO, words.data(), words.size());
            _exit(1);
        });
}

}  // namespace zz
