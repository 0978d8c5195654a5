// Moving coefficients between a cut's pages and the working array, whose coefficients may differ in width.
#pragma once

#include <array>

#include "add.hpp"

namespace zz {

// `count` rows, `stride` bytes apart, of `coefficients` integers of `width` bytes.
struct Page {
    Byte* rows;
    size_t count, stride, coefficients, width;
};

template <class CopyRow>
void for_each_row(Pool& pool, size_t count, size_t row_bytes, CopyRow copy_row) {
    const size_t chunk = kSharedBytes / (row_bytes + 64) + 1;
    pool.run((count + chunk - 1) / chunk, true, [&](size_t task) {
        for (size_t row = task * chunk; row < std::min(count, (task + 1) * chunk); ++row) copy_row(row);
    });
}

// Copy integers to another width. None may overflow it.
inline void repack(Byte* out, size_t out_width, const Byte* in, size_t in_width, size_t count) {
    if (out_width == in_width) return void(std::memcpy(out, in, count * in_width));
    const size_t shared = std::min(out_width, in_width);
    size_t k = 0;
    if (out_width <= kBlock) {
        // A masked block at a time, each overwriting the last one's excess, while a block stays inside both rows.
        typedef uint64_t Words __attribute__((vector_size(kBlock)));
        static const std::array<Byte, 2 * kBlock> ones = [] {
            std::array<Byte, 2 * kBlock> bytes{};
            std::fill_n(bytes.begin(), kBlock, 0xff);
            return bytes;
        }();
        Words mask, block;
        std::memcpy(&mask, &ones[kBlock - shared], kBlock);
        for (; (count - k) * shared >= kBlock; ++k) {
            std::memcpy(&block, in + k * in_width, kBlock);
            block &= mask;
            std::memcpy(out + k * out_width, &block, kBlock);
        }
    }
    std::memset(out + k * out_width, 0, (count - k) * out_width);
    for (; k < count; ++k) std::memcpy(out + k * out_width, in + k * in_width, shared);
}

// Say how many coefficients each slot is about to be given.
inline void start(Pool& pool, Stripe stripe, const Slot* slots, const uint16_t* lengths, size_t count) {
    for_each_row(pool, count, 0, [=](size_t row) {
        if (slots[row] == kNoSlot) return;
        stripe.used[slots[row]] = lengths[row];
        if (!lengths[row]) std::memset(stripe.row(slots[row]), 0, kBlock);
    });
}

// Fill coefficients `first` ... of the slots from the page.
inline void load(Pool& pool, Stripe stripe, size_t first, const Slot* slots, Page page) {
    for_each_row(pool, page.count, page.coefficients * stripe.width, [=](size_t row) {
        if (row + 4 < page.count && slots[row + 4] != kNoSlot)
            stripe.prefetch(slots[row + 4], stripe.used[slots[row + 4]] * stripe.width);
        if (slots[row] == kNoSlot) return;
        const size_t used = stripe.used[slots[row]], end = std::min(used, first + page.coefficients);
        if (end <= first) return;
        Byte* out = stripe.row(slots[row]);
        repack(out + first * stripe.width, stripe.width, page.rows + row * page.stride, page.width, end - first);
        if (end == used) std::memset(out + end * stripe.width, 0, std::min(kBlock, stripe.stride - end * stripe.width));
    });
}

inline void gather(Pool& pool, Stripe stripe, const Slot* slots, Page page) {
    for_each_row(pool, page.count, page.stride, [=](size_t row) {
        if (row + 4 < page.count && slots[row + 4] != kNoSlot)
            stripe.prefetch(slots[row + 4], stripe.used[slots[row + 4]] * stripe.width);
        Byte* out = page.rows + row * page.stride;
        const size_t bytes = slots[row] == kNoSlot ? 0 : stripe.used[slots[row]] * stripe.width;
        if (bytes) std::memcpy(out, stripe.row(slots[row]), bytes);
        std::memset(out + bytes, 0, page.stride - bytes);
    });
}

}  // namespace zz
