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
    const size_t chunk = kSharedBytes / (row_bytes + 64) + 1;
    pool.run((count + chunk - 1) / chunk, true, [&](size_t task) {
        for (size_t row = task * chunk; row < std::min(count, (task + 1) * chunk); ++row) copy_row(row);
    });
}

// Fill coefficients `first` ... of the slots from the page. Widths are multiples of four bytes.
inline void load(Pool& pool, Stripe stripe, size_t first, const Slot* slots, Page page) {
    for_each_row(pool, page.count, page.coefficients * stripe.width, [=](size_t row) {
        if (slots[row] == kNoSlot) return;
        if (row + 8 < page.count && slots[row + 8] != kNoSlot)
            __builtin_prefetch(stripe.row(slots[row + 8]) + first * stripe.width, 1);
        Byte* out = stripe.row(slots[row]) + first * stripe.width;
        const Byte* in = page.rows + row * page.stride;
        if (page.width == stripe.width) return void(std::memcpy(out, in, page.coefficients * page.width));
        std::memset(out, 0, page.coefficients * stripe.width);
        const size_t shared = std::min(page.width, stripe.width);
        if (shared > 24)
            for (size_t k = 0; k < page.coefficients; ++k) std::memcpy(out + k * stripe.width, in + k * page.width, shared);
        else
            for (size_t at = 0; at < shared; at += 4)
                for (size_t k = 0; k < page.coefficients; ++k)
                    std::memcpy(out + k * stripe.width + at, in + k * page.width + at, 4);
    });
}

// Zero the slots from coefficient `first` on, padding included.
inline void clear(Pool& pool, Stripe stripe, size_t first, const Slot* slots, size_t count) {
    const size_t start = first * stripe.width;
    if (start == stripe.stride) return;
    for_each_row(pool, count, stripe.stride - start, [=](size_t row) {
        if (slots[row] != kNoSlot) std::memset(stripe.row(slots[row]) + start, 0, stripe.stride - start);
    });
}

inline void gather(Pool& pool, Stripe stripe, const Slot* slots, Page page) {
    for_each_row(pool, page.count, page.stride, [=](size_t row) {
        if (row + 4 < page.count && slots[row + 4] != kNoSlot)
            for (size_t at = 0; at < std::min<size_t>(page.stride, 512); at += 64)
                __builtin_prefetch(stripe.row(slots[row + 4]) + at);
        Byte* out = page.rows + row * page.stride;
        if (slots[row] == kNoSlot) std::memset(out, 0, page.stride);
        else std::memcpy(out, stripe.row(slots[row]), page.stride);
    });
}

}  // namespace zz
