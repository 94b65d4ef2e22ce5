// Threads that take up one job together, many thousand times a second.
#pragma once

#include <atomic>
#include <exception>
#include <thread>
#include <utility>
#include <vector>

namespace pvfc {

// Waking a thread takes longer than a step, so they spin. They last for one turn of the solver.
class Team {
  public:
    explicit Team(int size) : members_(size) {
        try {
            for (int k = 1; k < size; ++k) helpers_.emplace_back([this, k] { serve(k); });
        } catch (...) {
            dismiss();
            throw;
        }
    }

    ~Team() { dismiss(); }

    // Calls job(member) for each member, of which the caller is the first, and waits for all.
    template <class Job>
    void run(Job& job) {
        job_ = &job;
        call_ = [](void* its_job, int member) { (*static_cast<Job*>(its_job))(member); };
        busy_ = static_cast<int>(helpers_.size());
        for (std::size_t k = 1; k < members_.size(); ++k) members_[k].has_work = true;
        work(0);
        for (int spins = 0; spins < kSpins && busy_ != 0;) ++spins;
        // A helper that has not begun by now has no core, and may get none for milliseconds.
        for (int k = 1; k < static_cast<int>(members_.size()); ++k) take_work_of(k);
        wait_until([&] { return busy_ == 0; });
        for (Member& member : members_) {
            if (member.failure) std::rethrow_exception(std::exchange(member.failure, nullptr));
        }
    }

  private:
    static constexpr int kSpins = 4000;  // then others get the core, in case it is shared

    struct alignas(64) Member {
        std::atomic<bool> has_work{false};
        std::exception_ptr failure;
    };

    template <class Condition>
    static void wait_until(Condition is_met) {
        for (int spins = 0; !is_met(); spins += spins < kSpins) {
            if (spins == kSpins) std::this_thread::yield();
        }
    }

    void work(int member) {
        try {
            call_(job_, member);
        } catch (...) {
            members_[member].failure = std::current_exception();
        }
    }

    void take_work_of(int member) {
        std::atomic<bool>& has_work = members_[member].has_work;
        if (!has_work || !has_work.exchange(false)) return;
        work(member);
        --busy_;
    }

    void serve(int member) {
        while (!dismissed_) {
            wait_until([&] { return members_[member].has_work || dismissed_; });
            take_work_of(member);
        }
    }

    void dismiss() {
        dismissed_ = true;
        for (std::thread& helper : helpers_) helper.join();
    }

    void* job_ = nullptr;
    void (*call_)(void*, int) = nullptr;
    std::atomic<bool> dismissed_{false};
    std::atomic<int> busy_{0};
    std::vector<Member> members_;
    std::vector<std::thread> helpers_;
};

}  // namespace pvfc
