// The ascent's first pass over a stage: add up each polynomial's bounds, which tell the room that its row needs.
#pragma once

#include <numeric>

#include "memory.hpp"
#include "pool.hpp"
#include "stage.hpp"
#include "sum.hpp"

namespace zz {

constexpr size_t kSharedBytes = 65536;  // less work than this takes no longer than waking a thread

template <class Add>
void ascend(const Stage& stage, Pool& pool, size_t bytes_a_fragment, Add add) {
    for (auto level = stage.levels.rbegin(); level != stage.levels.rend(); ++level)
        pool.run(level->tasks.size(), level->fragments * bytes_a_fragment >= kSharedBytes,
                 [&](size_t task) { add(level->tasks[task]); });
}

template <class Visit>
void for_each_row(Pool& pool, size_t count, size_t row_bytes, Visit visit) {
    const size_t chunk = 2 * kSharedBytes / (row_bytes + 64) + 1;
    pool.run((count + chunk - 1) / chunk, true, [&](size_t task) {
        for (size_t row = task * chunk; row < std::min(count, (task + 1) * chunk); ++row) visit(row);
    });
}

// See BOUNDS in kernel/protocol.py.
struct Bounds {
    double covers;
    uint32_t length, check;
};

// The bytes of a coefficient, in one byte: exact up to 16, then rounded up to four binary digits. A row must be
// repacked to add to one of another width, so wide rows should mostly agree.
inline Byte width_code(double covers, int64_t scale) {
    uint64_t bits;
    covers *= 1.001;  // far above the rounding of any sum
    std::memcpy(&bits, &covers, 8);
    const size_t width = size_t(std::max<int64_t>(int64_t(bits >> 52) - 1022 + scale + 7, 8)) / 8;
    if (width <= 16) return Byte(width);
    const int shift = 60 - __builtin_clzll(width - 1);
    return Byte(8 * shift + ((width - 1) >> shift) + 1);
}
inline size_t width_of(Byte code) { return code < 16 ? code : size_t(8 + code % 8) << (code / 8 - 1); }

// A row is its coefficients, then zeros to the end of a block, then a block of zeros.
inline size_t room_for(size_t length, size_t width) { return whole_blocks(length * width) + kBlock; }

struct Layout {
    Scratch<Byte> width_codes;    // for each fragment
    std::vector<size_t> offsets;  // of each group of slots, then the end, if whole rows are packed closely
};

inline void add_bounds(const Stage& stage, Pool& pool, Bounds* bounds, uint32_t point, int64_t scale, Layout& layout) {
    layout.width_codes.make_room(stage.fragments);
    layout.offsets.assign((stage.slots >> stage.group_bits) + 1, 0);
    size_t* rooms = layout.offsets.data() + 1;
    ascend(stage, pool, 64, [&, bounds, rooms, point, scale](const Task& task) {
        Bounds total{};
        Byte* code = &layout.width_codes[task.first_fragment];
        const int group_bits = stage.group_bits;
        size_t room = 0;
        const Step* end = task.steps.data() + task.steps.size();
        for (const Step* step = task.steps.data(); step < end; ++step) {
            if (end - step > 48) __builtin_prefetch(bounds + slot_of(step[48]));
            const Slot slot = slot_of(*step);
            if (action_of(*step) == kStore) {
                *code = width_code(total.covers, scale);
                if (slot >> group_bits << group_bits == slot) room = 0;
                room += room_for(total.length, width_of(*code++));
                if (room > rooms[slot >> group_bits]) rooms[slot >> group_bits] = room;
                bounds[slot] = total;
                total = {};
                continue;
            }
            const Bounds& child = bounds[slot];
            const uint32_t times_x = action_of(*step);
            total.covers += child.covers;
            total.length = std::max(total.length, child.length + (times_x & (child.length > 0)));
            total.check += child.check * (1 + times_x * (point - 1));
        }
    });
    std::partial_sum(layout.offsets.begin(), layout.offsets.end(), layout.offsets.begin());
}

}  // namespace zz
