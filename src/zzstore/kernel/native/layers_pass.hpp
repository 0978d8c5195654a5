// Passes through a stack of layers, shared among threads. layer_steps.py says what the steps mean.
#pragma once

#include <sys/mman.h>

#include <optional>
#include <tuple>

#include "layers_moves.hpp"
#include "pool.hpp"

namespace zz::layers {

using Pairs = std::vector<std::pair<uint32_t, uint32_t>>;
using Links = std::vector<std::pair<size_t, size_t>>;

struct Step {
    Shape shape;
    std::optional<Links> links;
    size_t half_moves, repeats;
};

struct Stopped {};

// Memory in huge pages where the system has them: a move reads and writes far apart.
class Arena {
public:
    explicit Arena(size_t bytes) : slack_(bytes >= kHugePage ? kHugePage : 0), mapped_(bytes + 2 * slack_) {
        start_ = mmap(nullptr, mapped_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (start_ == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        if (slack_) madvise(data(), bytes, MADV_HUGEPAGE);
#endif
    }
    Arena(const Arena&) = delete;
    ~Arena() { munmap(start_, mapped_); }

    uint32_t* data() const {
        const uintptr_t start = reinterpret_cast<uintptr_t>(start_);
        return reinterpret_cast<uint32_t*>(slack_ ? (start + slack_) / slack_ * slack_ : start);
    }

private:
    static constexpr size_t kHugePage = 2 << 20;
    size_t slack_, mapped_;
    void* start_;
};

class Passes {
public:
    // `should_stop` is called now and then, on this thread only. If it says so, run() throws Stopped.
    Passes(const std::vector<Step>& steps, bool mirrored, Loops loops, size_t threads,
           std::function<bool()> should_stop)
        : steps_(steps), mirrored_(mirrored), loops_(loops), room_(room_for(steps)), arena_(4 * loops.lanes * room_),
          tables_(steps_that_keep_tables(steps) + 1), should_stop_(std::move(should_stop)), pool_(threads) {}

    std::vector<uint32_t> run(const Pairs& pairs) {
        std::vector<uint32_t> residues;
        for (size_t first = 0; first < pairs.size(); first += loops_.lanes) {
            for (size_t lane = 0; lane < kMostLanes; ++lane) {
                const auto [point, prime] = pairs[std::min(first + lane % loops_.lanes, pairs.size() - 1)];
                field_.set(lane, point, prime);
            }
            const Totals totals = one_pass();
            for (size_t lane = 0; lane < loops_.lanes; ++lane) residues.push_back(residue(totals, lane));
        }
        residues.resize(pairs.size());
        return residues;
    }

private:
    static constexpr size_t kLargestTask = 1 << 19;  // ideals: beyond the caches, and done within some 20 ms
    static constexpr size_t kSmallestTask = 1 << 11;  // ideals: some 30 µs, against 1 µs to hand a task over
    static constexpr std::chrono::milliseconds kAskEvery{50};
    static constexpr size_t kKeptIdeals = 1 << 17;  // whose tables take a few MB

    struct Tables {
        std::optional<Moves> moves;
        std::optional<Map> beneath;
    };

    // A layer that differs from the one before stands at the other end of the arena.
    static size_t room_for(const std::vector<Step>& steps) {
        size_t held = 0, most = 0;
        for (const Step& step : steps)
            if (step.links) most = std::max(most, std::exchange(held, step.shape.size()) + step.shape.size());
        return most;
    }

    // A pass through small layers would spend most of its time on their tables, so the first steps keep theirs.
    static size_t steps_that_keep_tables(const std::vector<Step>& steps) {
        size_t count = 0;
        for (size_t weight = 0; count < steps.size(); ++count)
            if ((weight += steps[count].shape.size() + 4 * steps[count].shape.kinds()) > kKeptIdeals) break;
        return count;
    }

    Totals one_pass() {
        uint32_t* data = arena_.data();
        const Shape* above = nullptr;
        for (size_t index = 0; index < steps_.size(); ++index) {
            const Step& step = steps_[index];
            const Shape& shape = step.shape;
            if (step.links) {
                Tables& tables = tables_[std::min(index, tables_.size() - 1)];
                if (!tables.moves || &tables.moves->shape() != &shape) {
                    tables.moves.emplace(shape, loops_.lanes);
                    if (above) tables.beneath.emplace(beneath(*above, step));
                }
                moves_ = &*tables.moves;
                if (above) {
                    uint32_t* other = data == arena_.data() ? numbers(data)[room_ - shape.size()] : arena_.data();
                    carry(numbers(std::exchange(data, other)), *tables.beneath, numbers(other), shape);
                } else {
                    fill(numbers(data), shape, 1);  // what the first layer's sums would make of the empty ideal's 1
                }
            }
            const size_t cells = shape.cells(), made = step.half_moves / 2;
            const Cells each{std::min(made, cells), 2 * cells - std::max(made, cells)};
            move(numbers(data), shape.whole(), above ? each : each.only_sextets(), each, step.repeats);
            if (step.half_moves % 2)
                moves_->half(numbers(data), made < cells ? made : 2 * cells - 1 - made, made >= cells);
            above = &shape;
        }
        return mirrored_ ? dot(numbers(data), *above) : total(numbers(data), *above);
    }

    // The moves of the cells `first`, and then those of `later` for each further repeat.
    void move(const Numbers& numbers, const Block& block, Cells first, Cells later, size_t repeats) {
        const Shape& shape = moves_->shape();
        const size_t limit = task_size(shape);
        const Plan& plan = moves_->plan(block);
        if (plan.strips.empty()) {
            for (size_t repeat = 0; repeat < repeats; ++repeat) {
                ask();
                moves_->all(numbers, block, repeat ? later : first);
            }
            return;
        }
        // A task takes neighbouring parts, each of which fetches the next.
        std::vector<Block> large, small;
        std::vector<size_t> starts{0};
        size_t gathered = 0;
        for (const Block& placed : plan.parts) {
            const Block part{placed.row, placed.cap, block.first + placed.first};
            (shape.size(part) > limit ? large : small).push_back(part);
            if (shape.size(part) <= limit && (gathered += shape.size(part)) >= limit / 2) {
                starts.push_back(small.size());
                gathered = 0;
            }
        }
        starts.push_back(small.size());
        band(numbers, block, first.only_sums());
        for (size_t repeat = 0; repeat < repeats; ++repeat) {
            const Cells cells = repeat ? later : first;
            for (const Block& part : large) move(numbers, part, cells, cells, 1);
            share(starts.size() - 1, [&](size_t task) {
                for (size_t k = starts[task]; k < starts[task + 1]; ++k) moves_->all(numbers, small[k], cells);
            });
            band(numbers, block, {repeat + 1 < repeats ? later.sums_end : 0, cells.sextets_begin});
        }
    }

    void band(const Numbers& numbers, const Block& block, Cells cells) {
        std::vector<std::tuple<const Strip*, size_t, size_t>> tasks;
        for (const Strip& strip : moves_->plan(block).strips) {
            const size_t each = (task_size(moves_->shape()) / (strip.table.size() + 1) / 64 + 1) * 64;
            for (size_t begin = strip.begin; begin < strip.end; begin += each)
                tasks.emplace_back(&strip, begin, std::min(begin + each, strip.end));
        }
        share(tasks.size(), [&](size_t task) {
            const auto [strip, begin, end] = tasks[task];
            moves_->columns(numbers, block, *strip, begin, end, cells);
        });
    }

    void fill(const Numbers& numbers, const Shape& shape, uint32_t value) {
        in_ranges(shape.size(), task_size(shape),
                  [&](size_t begin, size_t end) { std::fill(numbers[begin], numbers[end], value); });
    }

    static Map beneath(const Shape& above, const Step& step) {
        return Map(above, kSmall, [&](size_t row, size_t taken) {
            const auto [lower, overhang] = (*step.links)[row];
            return taken > overhang ? step.shape.ranks(lower)[taken - overhang] : 0;
        });
    }

    void carry(const Numbers& from, const Map& map, const Numbers& to, const Shape& shape) {
        fill(to, shape, 0);
        // Many ideals go to one, so this is not shared.
        map.split(map.whole(), kLargestTask, [&](const Map::Piece& piece) {
            ask();
            map.each_table(piece, [&](size_t first, size_t image, const size_t* offsets, size_t count) {
                loops_.carry(&field_, to[image], from[first], offsets, count);
            });
        });
    }

    Totals total(const Numbers& numbers, const Shape& shape) {
        Totals totals;
        in_ranges(shape.size(), task_size(shape), [&](size_t begin, size_t end) {
            Totals some;
            loops_.total(&some, numbers[begin], end - begin);
            add(totals, some);
        });
        return totals;
    }

    Totals dot(const Numbers& numbers, const Shape& shape) {
        if (!inverted_)
            inverted_.emplace(shape, kSmall, [&](size_t row, size_t taken) {
                return shape.ranks(shape.rows() - 1 - row)[shape.length(row) - taken];
            });
        const Map& inverted = *inverted_;
        std::vector<Map::Piece> pieces;
        inverted.split(inverted.whole(), task_size(shape), [&](const Map::Piece& piece) { pieces.push_back(piece); });
        Totals totals;
        share(pieces.size(), [&](size_t task) {
            Totals some;
            inverted.each_table(pieces[task], [&](size_t first, size_t image, const size_t* offsets, size_t count) {
                loops_.dot(&some, numbers[0], first, image, offsets, count);
            });
            add(totals, some);
        });
        return totals;
    }

    void add(Totals& totals, const Totals& some) {
        std::lock_guard<std::mutex> lock(adding_);
        for (size_t lane = 0; lane < loops_.lanes; ++lane)
            totals.low[lane] = residue(totals, lane) + residue(some, lane);
    }

    uint32_t residue(const Totals& totals, size_t lane) const {
        const uint64_t prime = field_.prime[lane];
        return ((totals.high[lane] % prime << 32) + totals.low[lane] % prime) % prime;
    }

    Numbers numbers(uint32_t* data) const { return {loops_, field_, data}; }

    size_t task_size(const Shape& shape) const {
        if (pool_.threads() == 1) return kLargestTask;
        return std::clamp(shape.size() / (8 * pool_.threads()), kSmallestTask, kLargestTask);
    }

    template <class Task>
    void in_ranges(size_t count, size_t each, Task&& task) {
        share((count + each - 1) / each, [&](size_t k) { task(k * each, std::min(count, (k + 1) * each)); });
    }

    template <class Task>
    void share(size_t count, Task&& task) {
        pool_.run(count, true, [&](size_t index) {
            if (std::this_thread::get_id() == caller_) ask();
            if (!stopping_) task(index);
        });
    }

    void ask() {
        if (stopping_ || std::chrono::steady_clock::now() < next_question_) return;
        try {
            if (should_stop_()) throw Stopped();
        } catch (...) {
            stopping_ = true;
            throw;
        }
        next_question_ = std::chrono::steady_clock::now() + kAskEvery;
    }

    const std::vector<Step>& steps_;
    const bool mirrored_;
    const Loops loops_;
    const size_t room_;
    Arena arena_;
    Field field_{};
    std::vector<Tables> tables_;  // the last serves each of the steps that keep none
    const Moves* moves_ = nullptr;
    std::optional<Map> inverted_;
    std::mutex adding_;
    std::function<bool()> should_stop_;
    const std::thread::id caller_ = std::this_thread::get_id();
    std::chrono::steady_clock::time_point next_question_{};
    std::atomic<bool> stopping_{false};
    Pool pool_;
};

}  // namespace zz::layers
