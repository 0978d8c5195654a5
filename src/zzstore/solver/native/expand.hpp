// The descent's inner loop: from one cut's masks, list every fragment down to the next cut, each once.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>

#include "pool.hpp"
#include "stage.hpp"

namespace zz {

inline Word hash_mask(const Word* mask, int words) {
    Word hash = 0;
    for (int k = 0; k < words; ++k) {
        hash = (hash ^ mask[k]) * 0x9e3779b97f4a7c15u;
        hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93u;
    }
    return hash;
}

// Distinct masks, in the order of their discovery, each with a slot.
class MaskSet {
public:
    std::vector<Word> masks;
    std::vector<Slot> slots;

    void prefetch(Word hash, int words) const {
        if (!cells_.empty()) __builtin_prefetch(&cells_[(hash >> shift_) * cell_size(words)]);
    }

    template <class NewSlot>
    Slot slot_for(const Word* mask, int words, Word hash, NewSlot new_slot) {
        if (slots.size() >= room_) grow(words);
        uint32_t* cell = find(mask, words, hash);
        if (!*cell) {
            for (int k = 0; k < words; ++k) masks.push_back(mask[k]);
            slots.push_back(new_slot());
            fill(cell, mask, words, slots.back());
        }
        return *cell - 1;
    }

    size_t bytes() const { return 8 * masks.capacity() + 4 * (slots.capacity() + cells_.size()); }

private:
    // A cell holds its slot plus 1, or 0 if it is empty, and then its mask: a look-up misses the cache just once.
    static size_t cell_size(int words) { return 1 + 2 * words; }

    static void fill(uint32_t* cell, const Word* mask, int words, Slot slot) {
        *cell = slot + 1;
        std::memcpy(cell + 1, mask, 8 * words);
    }

    uint32_t* find(const Word* mask, int words, Word hash) {
        for (size_t index = hash >> shift_;; index = (index + 1) & (2 * room_ - 1)) {
            uint32_t* cell = &cells_[index * cell_size(words)];
            if (!*cell | !std::memcmp(cell + 1, mask, 8 * words)) return cell;
        }
    }

    void grow(int words) {
        shift_ -= room_ < 4096 ? 3 : 1;
        room_ = size_t{1} << (63 - shift_);
        cells_ = std::vector<uint32_t>();
        cells_.resize(2 * room_ * cell_size(words));
        for (size_t index = 0; index < slots.size(); ++index) {
            const Word* mask = &masks[index * words];
            if (index + 16 < slots.size()) prefetch(hash_mask(mask + 16 * words, words), words);
            fill(find(mask, words, hash_mask(mask, words)), mask, words, slots[index]);
        }
    }

    std::vector<uint32_t> cells_;
    size_t room_ = 0;
    int shift_ = 63;
};

// Each level takes two parallel rounds with no locks: pieces of the level list their children, sorted by shard; then
// each shard looks up its own children. A fragment holds its slot from its discovery until its level is expanded,
// which is its lifetime in the ascent, backwards.
template <class Window>
class Expansion {
    static constexpr size_t kSharedFrom = 1024, kSmallestPiece = 32, kLargestPiece = 2048, kPrefetch = 24;

    struct alignas(64) Shard {
        std::vector<MaskSet> levels;
        std::vector<Slot> free_slots;
        size_t slots = 0;
    };
    // A child is a word for its level and for the place that awaits its slot, then its mask.
    struct alignas(64) Children {
        std::vector<Word> words;
    };
    struct Task {
        const Word* masks;
        const Slot* slots;
        size_t count;
    };

public:
    Expansion(const Graph& graph, int first, int last, Pool& pool)
        : window_(graph, first, last), first_(first), last_(last), pool_(pool), shards_(pool.threads()) {
        for (Shard& shard : shards_) shard.levels.resize(last - first + 1);
    }

    // Null if the stage would pass either limit.
    std::unique_ptr<Stage> run(const Word* masks, size_t count, bool unpruned, size_t max_fragments, size_t max_bytes) {
        auto stage = std::make_unique<Stage>();
        enter(*stage, masks, count, unpruned);
        for (int level = first_; level < last_; ++level) {
            expand(*stage, level);
            if (stage->fragments > max_fragments || stage->bytes + working_bytes() > max_bytes) return nullptr;
        }
        for (const Shard& shard : shards_) stage->slots = std::max(stage->slots, shard.slots * shards_.size());
        leave(*stage);
        stage->bytes += 4 * (stage->top_slots.size() + stage->bottom_slots.size());
        return stage;
    }

private:
    int words() const { return window_.words(); }

    void enter(Stage& stage, const Word* masks, size_t count, bool unpruned) {
        stage.top_slots.assign(count, 0);
        const size_t tasks = (count + kLargestPiece - 1) / kLargestPiece;
        clear_children(tasks);
        pool_.run(tasks, true, [&](size_t task) {
            typename Window::Walker walker(window_);
            std::vector<Word> mask(words());
            for (size_t row = task * kLargestPiece; row < std::min(count, (task + 1) * kLargestPiece); ++row) {
                std::copy_n(masks + row * words(), words(), mask.data());
                int level = walker.settle(first_, mask.data(), unpruned);
                if (level == kDead) stage.top_slots[row] = kNoSlot;
                else list_child(task, level, row, mask.data());
            }
        });
        pool_.run(shards_.size(), count >= kSharedFrom, [&](size_t shard) {
            look_up_children(shard, tasks, [&](size_t, size_t row, Slot slot) { stage.top_slots[row] = slot; });
        });
    }

    void expand(Stage& stage, int level) {
        Level& result = stage.levels.emplace_back();
        for (const Shard& shard : shards_) result.fragments += shard.levels[level - first_].slots.size();
        const size_t piece_size = std::clamp(result.fragments / (4 * shards_.size()), kSmallestPiece, kLargestPiece);
        std::vector<Task> tasks;
        for (const Shard& shard : shards_) {
            const MaskSet& set = shard.levels[level - first_];
            for (size_t start = 0; start < set.slots.size(); start += piece_size)
                tasks.push_back({&set.masks[start * words()], &set.slots[start],
                                 std::min(piece_size, set.slots.size() - start)});
        }
        result.pieces.resize(tasks.size());
        std::vector<size_t> sextets(tasks.size());
        clear_children(tasks.size());
        const bool shared = result.fragments >= kSharedFrom;

        pool_.run(tasks.size(), shared, [&](size_t task) {
            sextets[task] = branch(level, task, tasks[task], result.pieces[task]);
        });
        pool_.run(shards_.size(), shared, [&](size_t shard) {
            look_up_children(shard, tasks.size(), [&](size_t task, size_t step, Slot slot) {
                result.pieces[task].steps[step] |= slot << 2;
            });
            MaskSet done = std::move(shards_[shard].levels[level - first_]);
            auto& free_slots = shards_[shard].free_slots;
            free_slots.insert(free_slots.end(), done.slots.rbegin(), done.slots.rend());
        });

        stage.fragments += result.fragments;
        for (size_t task = 0; task < tasks.size(); ++task) {
            result.pieces[task].first_sextet = stage.sextets;
            stage.sextets += sextets[task];
            stage.bytes += sizeof(Piece) + sizeof(Step) * result.pieces[task].steps.size();
        }
    }

    size_t branch(int level, size_t task, const Task& fragments, Piece& piece) {
        typename Window::Walker walker(window_);
        std::vector<Step> steps;
        steps.reserve(4 * fragments.count);
        size_t sextets = 0, most_sextets = 0;
        for (size_t index = 0; index < fragments.count; ++index) {
            const size_t before = sextets;
            walker.branch(level, fragments.masks + index * words(), [&](Move move, int child_level, const Word* child) {
                if (child_level == kDead) return;
                list_child(task, child_level, steps.size(), child);
                steps.push_back(move.is_sextet() ? kAddTimesX : kAdd);
                sextets += move.is_sextet();
            });
            steps.push_back(fragments.slots[index] << 2 | kStore);
            most_sextets = std::max(most_sextets, sextets - before);
        }
        piece.most_sextets = most_sextets;
        piece.steps.assign(steps.begin(), steps.end());
        return sextets;
    }

    void clear_children(size_t tasks) {
        children_.resize(tasks * shards_.size());
        for (Children& children : children_) children.words.clear();
    }

    void list_child(size_t task, int level, size_t place, const Word* mask) {
        size_t shard = (hash_mask(mask, words()) >> 8 & 0xffffff) * shards_.size() >> 24;
        std::vector<Word>& listed = children_[task * shards_.size() + shard].words;
        listed.push_back(Word(level - first_) << 40 | place);
        for (int k = 0; k < words(); ++k) listed.push_back(mask[k]);
    }

    template <class Found>
    void look_up_children(size_t index, size_t tasks, Found found) {
        Shard& shard = shards_[index];
        auto new_slot = [&] {
            if (shard.free_slots.empty()) {
                if ((shard.slots + 1) * shards_.size() > kMaxSlots) throw std::bad_alloc();
                return Slot(shard.slots++ * shards_.size() + index);
            }
            Slot slot = shard.free_slots.back();
            shard.free_slots.pop_back();
            return slot;
        };
        const size_t stride = words() + 1;
        for (size_t turn = 0; turn < tasks; ++turn) {
            // Shards start on different tasks, so that they do not write to the same cache lines.
            const size_t task = (turn + index * tasks / shards_.size()) % tasks;
            const std::vector<Word>& listed = children_[task * shards_.size() + index].words;
            for (size_t at = 0; at < listed.size(); at += stride) {
                if (size_t ahead = at + kPrefetch * stride; ahead < listed.size())
                    shard.levels[listed[ahead] >> 40].prefetch(hash_mask(&listed[ahead + 1], words()), words());
                const Word* mask = &listed[at + 1];
                Slot slot = shard.levels[listed[at] >> 40].slot_for(mask, words(), hash_mask(mask, words()), new_slot);
                found(task, listed[at] & ((Word{1} << 40) - 1), slot);
            }
        }
    }

    size_t working_bytes() const {
        size_t bytes = 0;
        for (const Children& children : children_) bytes += 8 * children.words.capacity();
        for (const Shard& shard : shards_) {
            bytes += 4 * shard.free_slots.capacity();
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

    Window window_;
    int first_, last_;
    Pool& pool_;
    std::vector<Shard> shards_;
    std::vector<Children> children_;
};

}  // namespace zz
