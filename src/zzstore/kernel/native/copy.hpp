// Filling a working array with a stage's bottom cut, and taking its top cut out.
#pragma once

#include "add.hpp"

namespace zz {

// `count` rows, `stride` bytes apart, of `coefficients` integers of `width` bytes.
struct Page {
    Byte* rows;
    size_t count, stride, coefficients, width;
};

// As repack_loosely, but it stays inside both rows.
inline void repack(Byte* out, size_t out_width, const Byte* in, size_t in_width, size_t count) {
    if (out_width == in_width) return void(std::memcpy(out, in, count * in_width));
    const size_t shared = std::min(out_width, in_width), last_few = std::min(15 / shared + 1, count);
    size_t k = count - last_few;
    repack_loosely(out, out_width, in, in_width, k);
    std::memset(out + k * out_width, 0, last_few * out_width);
    for (; k < count; ++k) std::memcpy(out + k * out_width, in + k * in_width, shared);
}

// Lay out the rows of the bottom cut, which are about to be given so many coefficients each.
inline void start(Pool& pool, const Stage& stage, Stripe stripe, const Slot* slots, const uint32_t* lengths,
                  size_t count) {
    const size_t group = stage.group(), groups = stage.slots >> stage.group_bits;
    for_each_row(pool, groups, sizeof(Row) * group,
                 [&](size_t index) { std::fill_n(stripe.rows + index * group, group, Row{}); });
    for_each_row(pool, count, 0, [=](size_t row) {
        if (slots[row] != kNoSlot) stripe.rows[slots[row]] = {nullptr, lengths[row], uint32_t(stripe.width)};
    });
    for_each_row(pool, groups, sizeof(Row) * group, [&](size_t index) {
        Byte* next = stripe.memory + index * group * stripe.stride;
        for (Row* row = stripe.rows + index * group; row < stripe.rows + (index + 1) * group; ++row) {
            if (!row->width) continue;
            row->bytes = next;
            next += stripe.room(*row);
            if (!row->length) std::memset(row->bytes, 0, kBlock);
        }
    });
}

// Use the bottom cut where the stage below left it. Only the rows that are in the top cut too must move.
inline void take_over(Pool& pool, const Stage& stage, const Layout& layout, Stripe stripe, const Slot* slots,
                      Stripe below, const Slot* below_slots, size_t count) {
    alignas(kBlock) static Byte zeros[2 * kBlock];
    for_each_row(pool, count, 0, [=](size_t row) {
        if (slots[row] != kNoSlot)
            stripe.rows[slots[row]] = below_slots[row] == kNoSlot ? Row{zeros, 0, 1} : below.rows[below_slots[row]];
    });
    for_each_row(pool, stage.passing_slots.size(), stripe.stride, [&](size_t index) {
        Row& row = stripe.rows[stage.passing_slots[index]];
        Byte* out = stripe.memory + layout.offsets.back() + index * stripe.stride;
        const size_t width = std::min<size_t>(row.width, stripe.width), bytes = row.length * width;
        repack(out, width, row.bytes, row.width, row.length);
        std::memset(out + bytes, 0, room_for(row.length, width) - bytes);
        row = {out, row.length, uint32_t(width)};
    });
}

inline void prefetch_rows(Stripe stripe, const Slot* slots, size_t row, size_t count) {
    const size_t near = row + (stripe.stride > 256 ? 4 : 16), far = near + 16;
    if (far < count && slots[far] != kNoSlot) __builtin_prefetch(stripe.rows + slots[far]);
    if (near < count && slots[near] != kNoSlot) stripe.rows[slots[near]].prefetch();
}

// Fill coefficients `first` ... of the slots from the page.
inline void load(Pool& pool, Stripe stripe, size_t first, const Slot* slots, Page page) {
    for_each_row(pool, page.count, page.coefficients * stripe.width, [=](size_t index) {
        prefetch_rows(stripe, slots, index, page.count);
        if (slots[index] == kNoSlot) return;
        const Row row = stripe.rows[slots[index]];
        const size_t end = std::min<size_t>(row.length, first + page.coefficients);
        if (end <= first) return;
        repack(row.bytes + first * row.width, row.width, page.rows + index * page.stride, page.width, end - first);
        if (end == row.length) std::memset(row.bytes + end * row.width, 0, stripe.room(row) - end * row.width);
    });
}

inline void gather(Pool& pool, Stripe stripe, const Slot* slots, Page page) {
    for_each_row(pool, page.count, page.stride, [=](size_t index) {
        prefetch_rows(stripe, slots, index, page.count);
        Byte* out = page.rows + index * page.stride;
        const Row row = slots[index] == kNoSlot ? Row{} : stripe.rows[slots[index]];
        if (row.length) repack(out, page.width, row.bytes, row.width, row.length);
        std::memset(out + row.length * page.width, 0, page.stride - row.length * page.width);
    });
}

}  // namespace zz
