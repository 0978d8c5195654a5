// The descent's inner loop: from one cut's masks, list every fragment down to the next cut, each once.
#pragma once

#include <algorithm>
#include <memory>
#include <numeric>

#include "mask_set.hpp"
#include "pool.hpp"

namespace zz {

// Each level takes two parallel rounds with no locks: tasks of the level list their children, sorted by shard; then
// each shard looks up its own children. A fragment holds its slot from its discovery until its level is expanded,
// which is its lifetime in the ascent, backwards. Parents next to each other mostly have children that were discovered
// next to each other, so slots go in runs, in that order, and the ascent reads memory in streams.
template <class Window>
class Expansion {
    static constexpr size_t kSharedFrom = 1024, kSmallestTask = 32, kLargestTask = 2048, kPrefetch = 24;
    static constexpr size_t kLongestRun = 64, kRowsForASlotOfRun = 1024;

    struct alignas(64) Shard {
        std::vector<MaskSet> levels;
        std::vector<Slot> free_runs;
        size_t runs = 0;
    };
    // A child is a word for its level and for the place that awaits its slot, then its mask.
    struct alignas(64) Children {
        std::vector<Word> words;
        std::vector<uint32_t> starts;  // of each shard's words
    };
    struct Parents {
        const Word* masks;
        const Slot* slots;
        size_t count;
    };

public:
    Expansion(const Graph& graph, int first, int last, Pool& pool)
        : graph_(graph), window_(graph, first, last), first_(first), last_(last), pool_(pool), shards_(pool.threads()) {
        for (Shard& shard : shards_) shard.levels.resize(last - first + 1);
    }

    // Null if the stage would pass either limit.
    std::unique_ptr<Stage> run(const Word* masks, size_t count, bool unpruned, size_t max_fragments, size_t max_bytes) {
        auto stage = std::make_unique<Stage>();
        while (run_ < kLongestRun && run_ * shards_.size() * kRowsForASlotOfRun < count) run_ *= 2;
        stage->run = run_;
        enter(*stage, masks, count, unpruned);
        for (int level = first_; level < last_; ++level) {
            expand(*stage, level);
            if (stage->fragments > max_fragments || stage->bytes + working_bytes() > max_bytes) return nullptr;
        }
        for (const Shard& shard : shards_) stage->slots = std::max(stage->slots, shard.runs * shards_.size() * run_);
        leave(*stage);
        stage->bytes += 4 * (stage->top_slots.size() + stage->bottom_slots.size());
        return stage;
    }

private:
    int words() const { return window_.words(); }

    void enter(Stage& stage, const Word* masks, size_t count, bool unpruned) {
        stage.top_slots.assign(count, 0);
        const size_t tasks = (count + kLargestTask - 1) / kLargestTask;
        expect_tasks(tasks);
        pool_.run(tasks, true, [&](size_t task) {
            typename Window::Walker walker(window_);
            std::vector<Word> mask(words()), children(std::min(count, kLargestTask) * (words() + 1));
            Word* listed = children.data();
            for (size_t row = task * kLargestTask; row < std::min(count, (task + 1) * kLargestTask); ++row) {
                std::copy_n(masks + row * words(), words(), mask.data());
                int level = walker.settle(first_, mask.data(), unpruned);
                if (level == kDead) stage.top_slots[row] = kNoSlot;
                else listed = list_child(listed, level, row, mask.data());
            }
            deal_children(task, children.data(), listed);
        });
        pool_.run(shards_.size(), count >= kSharedFrom, [&](size_t shard) {
            look_up_children(shard, tasks, [&](size_t, size_t row, Slot slot) { stage.top_slots[row] = slot; });
        });
    }

    void expand(Stage& stage, int level) {
        Level& result = stage.levels.emplace_back();
        for (const Shard& shard : shards_) result.fragments += shard.levels[level - first_].slots.size();
        const size_t share = std::clamp(result.fragments / (4 * shards_.size()), kSmallestTask, kLargestTask);
        const size_t task_size = (share + run_ - 1) / run_ * run_;
        std::vector<Parents> tasks;
        for (const Shard& shard : shards_) {
            const MaskSet& set = shard.levels[level - first_];
            for (size_t start = 0; start < set.slots.size(); start += task_size)
                tasks.push_back({&set.masks[start * words()], &set.slots[start],
                                 std::min(task_size, set.slots.size() - start)});
        }
        result.tasks.resize(tasks.size());
        std::vector<size_t> sextets(tasks.size());
        expect_tasks(tasks.size());
        const bool shared = result.fragments >= kSharedFrom;

        pool_.run(tasks.size(), shared, [&](size_t task) {
            sextets[task] = branch(level, task, tasks[task], result.tasks[task]);
        });
        pool_.run(shards_.size(), shared, [&](size_t shard) {
            look_up_children(shard, tasks.size(), [&](size_t task, size_t step, Slot slot) {
                result.tasks[task].steps[step] |= slot << 2;
            });
            MaskSet done = std::move(shards_[shard].levels[level - first_]);
            for (size_t run = (done.slots.size() + run_ - 1) / run_; run--;)
                shards_[shard].free_runs.push_back(done.slots[run * run_]);
        });

        stage.fragments += result.fragments;
        for (size_t task = 0; task < tasks.size(); ++task) {
            result.tasks[task].first_sextet = stage.sextets;
            stage.sextets += sextets[task];
            stage.bytes += sizeof(Task) + sizeof(Step) * result.tasks[task].steps.size();
        }
    }

    size_t branch(int level, size_t task, const Parents& fragments, Task& work) {
        typename Window::Walker walker(window_);
        const size_t moves = 3 + graph_.first_ring[level + 1] - graph_.first_ring[level];
        std::unique_ptr<Step[]> steps(new Step[fragments.count * (moves + 1)]);
        std::unique_ptr<Word[]> children(new Word[fragments.count * moves * (words() + 1)]);
        Step* step = steps.get();
        Word* listed = children.get();
        size_t sextets = 0, most_sextets = 0;
        for (size_t index = 0; index < fragments.count; ++index) {
            const size_t before = sextets;
            walker.branch(level, fragments.masks + index * words(), [&](Move move, int child_level, const Word* child) {
                if (child_level == kDead) return;
                listed = list_child(listed, child_level, step - steps.get(), child);
                *step++ = move.is_sextet() ? kAddTimesX : kAdd;
                sextets += move.is_sextet();
            });
            *step++ = fragments.slots[index] << 2 | kStore;
            most_sextets = std::max(most_sextets, sextets - before);
        }
        work.most_sextets = most_sextets;
        work.steps.assign(steps.get(), step);
        deal_children(task, children.get(), listed);
        return sextets;
    }

    Word* list_child(Word* listed, int level, size_t place, const Word* mask) const {
        *listed++ = Word(level - first_) << 40 | place;
        for (int k = 0; k < words(); ++k) *listed++ = mask[k];
        return listed;
    }

    // Sort a task's children by shard, keeping their order.
    void deal_children(size_t task, const Word* begin, const Word* end) {
        const size_t shards = shards_.size(), stride = words() + 1;
        auto shard_of = [&](const Word* child) { return (hash_mask(child + 1, words()) >> 8 & 0xffffff) * shards >> 24; };
        Children& children = children_[task];
        children.starts.assign(shards + 2, 0);
        for (const Word* child = begin; child < end; child += stride) children.starts[shard_of(child) + 2] += stride;
        std::partial_sum(children.starts.begin(), children.starts.end(), children.starts.begin());
        children.words.resize(end - begin);
        for (const Word* child = begin; child < end; child += stride) {
            uint32_t& next = children.starts[shard_of(child) + 1];
            for (size_t k = 0; k < stride; ++k) children.words[next + k] = child[k];
            next += uint32_t(stride);
        }
    }

    void expect_tasks(size_t tasks) { children_.resize(std::max(children_.size(), tasks)); }

    template <class Found>
    void look_up_children(size_t index, size_t tasks, Found found) {
        Shard& shard = shards_[index];
        auto new_run = [&] {
            if (shard.free_runs.empty()) {
                if ((shard.runs + 1) * shards_.size() * run_ > kMaxSlots) throw std::bad_alloc();
                return Slot((shard.runs++ * shards_.size() + index) * run_);
            }
            Slot slot = shard.free_runs.back();
            shard.free_runs.pop_back();
            return slot;
        };
        const size_t stride = words() + 1;
        for (size_t turn = 0; turn < tasks; ++turn) {
            // Shards start on different tasks, so that they do not write to the same cache lines.
            const size_t task = (turn + index * tasks / shards_.size()) % tasks;
            const Word* listed = children_[task].words.data();
            const size_t start = children_[task].starts[index], end = children_[task].starts[index + 1];
            for (size_t at = start, ahead = start; at < end; at += stride) {
                for (; ahead < std::min(end, at + kPrefetch * stride); ahead += stride)
                    shard.levels[listed[ahead] >> 40].prefetch(hash_mask(&listed[ahead + 1], words()), words());
                const Word* mask = &listed[at + 1];
                MaskSet& set = shard.levels[listed[at] >> 40];
                Slot slot = set.slot_for(mask, words(), hash_mask(mask, words()), [&] {
                    return set.slots.size() & (run_ - 1) ? set.slots.back() + 1 : new_run();
                });
                found(task, listed[at] & ((Word{1} << 40) - 1), slot);
            }
        }
    }

    size_t working_bytes() const {
        size_t bytes = 0;
        for (const Children& children : children_) bytes += 8 * children.words.capacity();
        for (const Shard& shard : shards_) {
            bytes += 4 * shard.free_runs.capacity();
            for (const MaskSet& set : shard.levels) bytes += set.bytes();
        }
        return bytes;
    }

    // Sort the bottom cut, word by word, so that it does not depend on the number of threads.
    void leave(Stage& stage) {
        children_ = {};
        struct Entry {
            Word first_word;
            uint32_t shard, index;
        };
        auto mask_of = [&](const Entry& entry) {
            return &shards_[entry.shard].levels.back().masks[size_t{entry.index} * words()];
        };
        auto before = [&](const Entry& a, const Entry& b) {
            if (words() == 1 || a.first_word != b.first_word) return a.first_word < b.first_word;
            return std::lexicographical_compare(mask_of(a), mask_of(a) + words(), mask_of(b), mask_of(b) + words());
        };
        const size_t shards = shards_.size();
        std::vector<size_t> starts(shards + 1);
        for (size_t shard = 0; shard < shards; ++shard)
            starts[shard + 1] = starts[shard] + shards_[shard].levels.back().slots.size();
        std::vector<Entry> entries(starts.back());
        auto start_of = [&](size_t shard) { return entries.begin() + starts[std::min(shard, shards)]; };
        const bool shared = entries.size() >= kSharedFrom;

        pool_.run(shards, shared, [&](size_t shard) {
            const MaskSet& set = shards_[shard].levels.back();
            for (size_t index = 0; index < set.slots.size(); ++index)
                start_of(shard)[index] = {set.masks[index * words()], uint32_t(shard), uint32_t(index)};
            std::sort(start_of(shard), start_of(shard + 1), before);
        });
        for (size_t span = 1; span < shards; span *= 2)
            pool_.run((shards + 2 * span - 1) / (2 * span), shared, [&](size_t pair) {
                size_t left = 2 * span * pair;
                std::inplace_merge(start_of(left), start_of(left + span), start_of(left + 2 * span), before);
            });
        stage.bottom_masks.resize(entries.size() * words());
        stage.bottom_slots.resize(entries.size());
        pool_.run(shards, shared, [&](size_t part) {
            for (size_t row = starts[part]; row < starts[part + 1]; ++row) {
                std::copy_n(mask_of(entries[row]), words(), &stage.bottom_masks[row * words()]);
                stage.bottom_slots[row] = shards_[entries[row].shard].levels.back().slots[entries[row].index];
            }
        });
    }

    Graph graph_;
    Window window_;
    int first_, last_;
    size_t run_ = 1;
    Pool& pool_;
    std::vector<Shard> shards_;
    std::vector<Children> children_;
};

}  // namespace zz
