// Threads that share out numbered tasks. A level can take microseconds, so idle workers spin briefly before sleeping.
#pragma once

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace zz {

class Pool {
public:
    explicit Pool(size_t threads) : threads_(threads ? threads : 1) {}

    ~Pool() {
        // A forked child has none of the threads, and would wait for them for ever. It forgets them.
        if (process_ != getpid()) new (this) Pool(1);
        publish(nullptr);
        for (auto& worker : workers_) worker.join();
    }

    size_t threads() const { return threads_; }

    // Call task(0) ... task(count - 1) and wait for them. Work that is not worth sharing stays on this thread.
    template <class Task>
    void run(size_t count, bool worth_sharing, Task&& task) {
        if (!worth_sharing || count < 2 || threads_ == 1) {
            for (size_t index = 0; index < count; ++index) task(index);
            return;
        }
        start_workers();
        auto job = std::make_shared<Job>(count, std::ref(task));
        publish(job);
        job->work();
        while (job->finished.load(std::memory_order_acquire) < count) std::this_thread::yield();
        if (job->failure) std::rethrow_exception(job->failure);
    }

private:
    struct Job {
        Job(size_t tasks, std::function<void(size_t)> function) : count(tasks), task(std::move(function)) {}

        void work() {
            for (size_t index; (index = next.fetch_add(1, std::memory_order_relaxed)) < count;) {
                try {
                    task(index);
                } catch (...) {
                    if (!failed.exchange(true)) failure = std::current_exception();
                }
                finished.fetch_add(1, std::memory_order_release);
            }
        }

        const size_t count;
        const std::function<void(size_t)> task;
        std::atomic<size_t> next{0}, finished{0};
        std::atomic<bool> failed{false};
        std::exception_ptr failure;
    };

    void start_workers() {
        if (started_) return;
        started_ = true;
        try {
            while (workers_.size() + 1 < threads_) workers_.emplace_back([this] { serve(); });
        } catch (const std::system_error&) {
            // A process limit leaves fewer workers; any number of them finishes every job.
        }
    }

    // A null job ends the workers.
    void publish(std::shared_ptr<Job> job) {
        {
            std::lock_guard<std::mutex> lock(mutex_);
            job_ = std::move(job);
            ++generation_;
        }
        wake_.notify_all();
    }

    void serve() {
        for (size_t seen = 0;;) {
            auto patience = std::chrono::steady_clock::now() + std::chrono::microseconds(500);
            while (generation_ == seen && std::chrono::steady_clock::now() < patience) std::this_thread::yield();
            std::unique_lock<std::mutex> lock(mutex_);
            wake_.wait(lock, [&] { return generation_ != seen; });
            seen = generation_;
            auto job = job_;
            lock.unlock();
            if (!job) return;
            job->work();
        }
    }

    size_t threads_;
    pid_t process_ = getpid();
    bool started_ = false;
    std::vector<std::thread> workers_;
    std::mutex mutex_;
    std::condition_variable wake_;
    std::atomic<size_t> generation_{0};
    std::shared_ptr<Job> job_;
};

}  // namespace zz
