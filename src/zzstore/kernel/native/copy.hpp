// Moving coefficients between a cut's pages and the working array, whose coefficients may differ in width.
#pragma once

#include "add.hpp"

namespace zz {

// `count` rows, `stride` bytes apart, of `coefficients` integers of `width` bytes.
struct Page {
    Byte* rows;
    size_t count, stride, coefficients, width;
};

template <class CopyRow>
void for_each_row(Pool& pool, size_t count, size_t row_bytes, CopyRow copy_row) {
    const size_t chunk = 2 * kSharedBytes / (row_bytes + 64) + 1;
    pool.run((count + chunk - 1) / chunk, true, [&](size_t task) {
        for (size_t row = task * chunk; row < std::min(count, (task + 1) * chunk); ++row) copy_row(row);
    });
}

// Copy integers to another width. None may overflow it.
inline void repack(Byte* out, size_t out_width, const Byte* in, size_t in_width, size_t count) {
    if (out_width == in_width) return void(std::memcpy(out, in, count * in_width));
    typedef Byte Bytes __attribute__((vector_size(16)));
    constexpr Bytes kPositions = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const size_t shared = std::min(out_width, in_width), whole = shared / 16 * 16;
    const Bytes last_mask = Bytes(kPositions < Byte(shared - whole));
    size_t k = 0;
    // Sixteen bytes at a time, each integer overwriting the last one's excess, while that stays inside both rows.
    for (; out_width <= whole + 16 && (count - k) * shared >= whole + 16; ++k) {
        Bytes block;
        for (size_t at = 0; at <= whole; at += 16) {
            std::memcpy(&block, in + k * in_width + at, 16);
            if (at == whole) block &= last_mask;
            std::memcpy(out + k * out_width + at, &block, 16);
        }
    }
    std::memset(out + k * out_width, 0, (count - k) * out_width);
    for (; k < count; ++k) std::memcpy(out + k * out_width, in + k * in_width, shared);
}

// Lay out the rows of the bottom cut, which are about to be given so many coefficients each.
inline void start(Pool& pool, const Stage& stage, Stripe stripe, const Slot* slots, const uint16_t* lengths,
                  size_t count) {
    constexpr uint64_t kVacant = ~uint64_t{0};
    const size_t runs = stage.slots / stage.run;
    for_each_row(pool, runs, 8 * stage.run,
                 [&](size_t run) { std::fill_n(stripe.places + run * stage.run, stage.run, kVacant); });
    for_each_row(pool, count, 0, [=](size_t row) {
        if (slots[row] != kNoSlot) stripe.places[slots[row]] = lengths[row];
    });
    for_each_row(pool, runs, 8 * stage.run, [&](size_t run) {
        size_t offset = run * stage.run * stripe.stride;
        for (Slot slot = Slot(run * stage.run); slot < (run + 1) * stage.run; ++slot) {
            if (stripe.places[slot] == kVacant) continue;
            offset = stripe.place(slot, offset, stripe.used(slot));
            if (!stripe.used(slot)) std::memset(stripe.row(slot), 0, kBlock);
        }
    });
}

inline void prefetch_rows(Stripe stripe, const Slot* slots, size_t row, size_t count) {
    const size_t near = row + (stripe.stride > 256 ? 4 : 16), far = near + 16;
    if (far < count && slots[far] != kNoSlot) __builtin_prefetch(stripe.places + slots[far]);
    if (near < count && slots[near] != kNoSlot) stripe.prefetch(slots[near]);
}

// Fill coefficients `first` ... of the slots from the page.
inline void load(Pool& pool, Stripe stripe, size_t first, const Slot* slots, Page page) {
    for_each_row(pool, page.count, page.coefficients * stripe.width, [=](size_t row) {
        prefetch_rows(stripe, slots, row, page.count);
        if (slots[row] == kNoSlot) return;
        const size_t used = stripe.used(slots[row]), end = std::min(used, first + page.coefficients);
        if (end <= first) return;
        Byte* out = stripe.row(slots[row]);
        repack(out + first * stripe.width, stripe.width, page.rows + row * page.stride, page.width, end - first);
        if (end == used) std::memset(out + end * stripe.width, 0, std::min(kBlock, stripe.stride - end * stripe.width));
    });
}

inline void gather(Pool& pool, Stripe stripe, const Slot* slots, Page page) {
    for_each_row(pool, page.count, page.stride, [=](size_t row) {
        prefetch_rows(stripe, slots, row, page.count);
        Byte* out = page.rows + row * page.stride;
        const size_t bytes = slots[row] == kNoSlot ? 0 : stripe.used(slots[row]) * stripe.width;
        if (bytes) std::memcpy(out, stripe.row(slots[row]), bytes);
        std::memset(out + bytes, 0, page.stride - bytes);
    });
}

}  // namespace zz
