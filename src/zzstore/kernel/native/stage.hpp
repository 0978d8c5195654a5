// A stage: the additions that turn the polynomials of one cut into those of the cut above it.
#pragma once

#include <vector>

#include "graph.hpp"

namespace zz {

// A slot is a row of the ascent's working array. Fragments that are never live together share one.
using Slot = uint32_t;
constexpr Slot kNoSlot = ~Slot{0};
constexpr size_t kMaxSlots = size_t{1} << 30;

// A step is a slot, shifted left by two, and an action. A fragment is its children's steps, then its own kStore.
using Step = uint32_t;
enum Action : Step { kAdd = 0, kAddTimesX = 1, kStore = 2 };
inline Slot slot_of(Step step) { return step >> 2; }
inline Action action_of(Step step) { return Action(step & 3); }

// Some fragments of one level, in whole groups: the work of one thread.
struct Task {
    std::vector<Step> steps;
    size_t first_fragment = 0, first_sextet = 0;  // how many kStore and kAddTimesX steps come before it in the stage
    size_t most_terms = 0;                        // in any one fragment
};

struct Level {
    std::vector<Task> tasks;
    size_t fragments = 0;
};

struct Stage {
    std::vector<Level> levels;
    std::vector<Slot> top_slots;  // for each mask given; kNoSlot where it has no cover
    std::vector<Slot> bottom_slots;
    std::vector<Slot> passing_slots;  // of the fragments that are in both cuts
    std::vector<Word> bottom_masks;  // sorted
    int group_bits = 0;              // a level's fragments take their slots in aligned groups of 2 to this power
    size_t slots = 0, fragments = 0, sextets = 0, bytes = 0;

    size_t group() const { return size_t{1} << group_bits; }
};

}  // namespace zz
