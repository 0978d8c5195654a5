// The ascent's inner loops: run a stage's additions, last level first, on bounds or on a stripe of coefficients.
#pragma once

#include <algorithm>
#include <vector>

#include "pool.hpp"
#include "stage.hpp"
#include "sum.hpp"

namespace zz {

constexpr size_t kMaxTerms = 32;       // 3 bonds and at most 24 six-rings meet at an atom
constexpr size_t kSharedBytes = 65536;  // less work than this is not worth a thread's while
constexpr size_t kMostPrefetched = 1024;  // the processor follows a longer row by itself
constexpr size_t kStreamingFrom = 48 << 20;  // a working array this large is not in any cache

template <class AddTask>
void ascend(const Stage& stage, Pool& pool, size_t cost_per_fragment, AddTask add_task) {
    for (auto level = stage.levels.rbegin(); level != stage.levels.rend(); ++level)
        pool.run(level->tasks.size(), level->fragments * cost_per_fragment >= kSharedBytes,
                 [&](size_t task) { add_task(level->tasks[task]); });
}

// A polynomial in brief; see BOUNDS in protocol.py.
struct Bounds {
    double covers;
    uint32_t length, check;
};

inline void add_bounds(const Stage& stage, Pool& pool, Bounds* bounds, uint32_t check_point) {
    ascend(stage, pool, 64, [=](const Task& task) {
        Bounds total{};
        const Step* end = task.steps.data() + task.steps.size();
        for (const Step* step = task.steps.data(); step < end; ++step) {
            if (end - step > 24) __builtin_prefetch(bounds + slot_of(step[24]));
            Bounds& found = bounds[slot_of(*step)];
            if (action_of(*step) == kStore) {
                found = total;
                total = {};
                continue;
            }
            const uint32_t times_x = action_of(*step);
            total.covers += found.covers;
            total.length = std::max(total.length, found.length + (times_x & (found.length > 0)));
            total.check += found.check * (1 + times_x * (check_point - 1));
        }
    });
}

// The working array: for each slot, room for `coefficients` integers of `width` bytes, padded to `stride`. Most
// polynomials are far shorter than the longest, so a row holds just the coefficients in use, then a block of zeros,
// and the rows of a run of slots are packed together at the start of the run's room.
struct Stripe {
    Byte* rows;
    uint64_t* places;  // for each slot: its row's offset, shifted left by 16, and its coefficients in use
    size_t stride, coefficients, width;

    Byte* row(Slot slot) const { return rows + (places[slot] >> 16); }
    size_t used(Slot slot) const { return places[slot] & 0xffff; }

    // Put the slot's row at `offset`, and return where the next one goes.
    size_t place(Slot slot, size_t offset, size_t length) const {
        places[slot] = offset << 16 | length;
        return offset + std::min(whole_blocks(length * width) + kBlock, stride);
    }

    ZZ_INLINE void prefetch(Slot slot) const {
        const size_t bytes = std::min({used(slot) * width + kBlock, stride, kMostPrefetched});
        for (size_t at = 0; at < bytes; at += 64) __builtin_prefetch(row(slot) + at);
    }
};

// A library call would cost more than the rest of a narrow stripe's step.
ZZ_INLINE void copy_coefficient(Byte* out, const Byte* in, size_t width) {
    if (width < 4) return void(std::copy_n(in, width, out));
    if (width > 64) return void(std::memcpy(out, in, width));
    for (size_t at = 0; at + 4 < width; at += 4) std::memcpy(out + at, in + at, 4);
    std::memcpy(out + width - 4, in + width - 4, 4);
}

// Multiplying by x moves each stripe's top coefficient into the next stripe: `overhang` holds one for each sextet step.
// It is null when the stripe is the whole polynomial.
template <Way way>
ZZ_INLINE void add_task(const Task& task, const Stripe stripe, size_t run, Byte* overhang) {
    const size_t width = stripe.width, head_bytes = whole_blocks(width), head_stride = head_bytes + 2 * kBlock;
    const size_t ahead = 8 + 1024 / stripe.stride;
    std::vector<Byte> heads(task.most_sextets * head_stride), zeros(width);
    if (overhang) overhang += task.first_sextet * width;
    Term terms[kMaxTerms];
    size_t count = 0, sextets = 0, length = 0, offset = 0;
    const Step* end = task.steps.data() + task.steps.size();
    for (const Step* step = task.steps.data(); step < end; ++step) {
        if (size_t(end - step) > 2 * ahead) __builtin_prefetch(stripe.places + slot_of(step[2 * ahead]));
        if (size_t(end - step) > ahead && action_of(step[ahead]) != kStore) stripe.prefetch(slot_of(step[ahead]));
        const Slot slot = slot_of(*step);
        if (action_of(*step) == kStore) {
            length = std::min(length, stripe.coefficients);
            const size_t bytes = whole_blocks(length * width);
            if (!(slot & (run - 1))) offset = slot * stripe.stride;
            sum<way>(stripe.rows + offset, terms, count, head_bytes, bytes);
            if (bytes < stripe.stride) store_block<way>(stripe.rows + offset + bytes, Words{});
            offset = stripe.place(slot, offset, length);
            count = sextets = length = 0;
            continue;
        }
        const Byte* row = stripe.row(slot);
        const size_t used = stripe.used(slot);
        if (action_of(*step) == kAdd) {
            terms[count++] = {row, uintptr_t(row), used * width};
            length = std::max(length, used);
            continue;
        }
        Byte* head = &heads[sextets++ * head_stride];
        std::memcpy(head + width, row, kBlock);
        bool is_zero = !used;
        if (overhang) {
            copy_coefficient(head, overhang, width);
            is_zero = is_zero && !std::memcmp(overhang, zeros.data(), width);
            if (!is_zero)
                copy_coefficient(overhang, used == stripe.coefficients ? row + (used - 1) * width : zeros.data(), width);
            overhang += width;
        }
        terms[count++] = {head, uintptr_t(row) - width, (used + 1) * width};
        length = std::max(length, used + !is_zero);
    }
}

#ifdef __x86_64__
template <Way way>
__attribute__((target("avx2"))) void add_task_avx2(const Task& task, Stripe stripe, size_t run, Byte* overhang) {
    add_task<way>(task, stripe, run, overhang);
    if (way == Way::kStreaming) asm volatile("sfence" ::: "memory");
}
#endif

inline void add_stripe(const Stage& stage, Pool& pool, Stripe stripe, Byte* overhang, bool vectors) {
    const size_t run = stage.run;
    [[maybe_unused]] const bool streaming = stage.slots * stripe.stride > kStreamingFrom && run > 1;
    ascend(stage, pool, stripe.stride + 64, [=](const Task& task) {
#ifdef __x86_64__
        if (vectors && __builtin_cpu_supports("avx2"))
            return streaming ? add_task_avx2<Way::kStreaming>(task, stripe, run, overhang)
                             : add_task_avx2<Way::kVectors>(task, stripe, run, overhang);
#else
        if (vectors) return add_task<Way::kVectors>(task, stripe, run, overhang);
#endif
        add_task<Way::kPlain>(task, stripe, run, overhang);
    });
}

}  // namespace zz
