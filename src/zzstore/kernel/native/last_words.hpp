// A message in place of a crash. LMDB trusts its own pages, so a flipped byte in one can fault inside it, where no
// Python handler can run.
#pragma once

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include <cstring>
#include <string>

namespace zz {

// Not thread_local, whose first use may allocate: a signal handler must not.
inline pthread_key_t words_of_thread() {
    static pthread_key_t key;
    [[maybe_unused]] static const int made = pthread_key_create(&key, nullptr);
    return key;
}

// What to say if this thread faults; empty for the usual words. The caller keeps the text alive until its next call.
inline void set_last_words(const char* words) { pthread_setspecific(words_of_thread(), *words ? words : nullptr); }

inline void catch_faults(const char* usual_words) {
    static std::string usual;
    static struct sigaction earlier[NSIG];
    if (!usual.empty()) return;
    usual = usual_words;
    words_of_thread();
    struct sigaction action {};
    action.sa_handler = [](int fault) {
        const char* own = static_cast<const char*>(pthread_getspecific(words_of_thread()));
        for (const char* text : {"zzstore: error: ", own ? own : usual.c_str(), "\n"})
            if (write(STDERR_FILENO, text, std::strlen(text)) < 0) break;
        if (earlier[fault].sa_handler == SIG_DFL || earlier[fault].sa_handler == SIG_IGN) _exit(1);
        // Python's faulthandler, say, has more to tell.
        sigaction(fault, &earlier[fault], nullptr);
        raise(fault);
    };
    for (int fault : {SIGBUS, SIGSEGV, SIGABRT, SIGFPE}) sigaction(fault, &action, &earlier[fault]);
}

}  // namespace zz
