// The ascent's inner loops: run a stage's additions, last level first, on gauges or on a stripe of coefficients.
#pragma once

#include <algorithm>
#include <vector>

#include "pool.hpp"
#include "stage.hpp"
#include "sum.hpp"

namespace zz {

constexpr size_t kMaxTerms = 32;       // 3 bonds and at most 24 six-rings meet at an atom
constexpr size_t kSharedBytes = 65536;  // less work than this is not worth a thread's while

template <class AddPiece>
void ascend(const Stage& stage, Pool& pool, size_t cost_per_fragment, AddPiece add_piece) {
    for (auto level = stage.levels.rbegin(); level != stage.levels.rend(); ++level)
        pool.run(level->pieces.size(), level->fragments * cost_per_fragment >= kSharedBytes,
                 [&](size_t piece) { add_piece(level->pieces[piece]); });
}

// A polynomial in brief; see GAUGE in kernel.py.
struct Gauge {
    double covers;
    uint32_t length, probe;
};

inline void add_gauges(const Stage& stage, Pool& pool, Gauge* gauges, uint32_t probe_point) {
    ascend(stage, pool, 64, [=](const Piece& piece) {
        Gauge total{};
        const Step* end = piece.steps.data() + piece.steps.size();
        for (const Step* step = piece.steps.data(); step < end; ++step) {
            if (end - step > 24) __builtin_prefetch(gauges + slot_of(step[24]));
            Gauge& gauge = gauges[slot_of(*step)];
            if (action_of(*step) == kStore) {
                gauge = total;
                total = {};
                continue;
            }
            const uint32_t times_x = action_of(*step);
            total.covers += gauge.covers;
            total.length = std::max(total.length, gauge.length + (times_x & (gauge.length > 0)));
            total.probe += gauge.probe * (1 + times_x * (probe_point - 1));
        }
    });
}

// The working array: for each slot, `coefficients` integers of `width` bytes, padded to `stride`.
struct Stripe {
    Byte* rows;
    size_t stride, coefficients, width;
    Byte* row(Slot slot) const { return rows + slot * stride; }
};

// Multiplying by x moves each stripe's top coefficient into the next stripe: `overhang` holds one for each sextet step.
// It is null when the stripe is the whole polynomial.
template <bool Vectors>
__attribute__((always_inline)) inline void add_piece(const Piece& piece, const Stripe stripe, Byte* overhang) {
    const size_t ahead = 4 + 1024 / stripe.stride, prefetched = std::min<size_t>(stripe.stride, 1024);
    const size_t shifted_stride = stripe.stride + stripe.width;
    std::vector<Byte> shifted(piece.most_sextets * shifted_stride);
    if (overhang) overhang += piece.first_sextet * stripe.width;
    const Byte* terms[kMaxTerms];
    size_t count = 0, sextets = 0;
    const Step* end = piece.steps.data() + piece.steps.size();
    for (const Step* step = piece.steps.data(); step < end; ++step) {
        if (size_t(end - step) > ahead)
            for (size_t at = 0; at < prefetched; at += 64) __builtin_prefetch(stripe.row(slot_of(step[ahead])) + at);
        Byte* row = stripe.row(slot_of(*step));
        if (action_of(*step) == kAdd) {
            terms[count++] = row;
        } else if (action_of(*step) == kStore) {
            sum<Vectors>(row, terms, count, stripe.stride);
            count = sextets = 0;
        } else {
            Byte* copy = &shifted[sextets++ * shifted_stride];
            std::memcpy(copy + stripe.width, row, stripe.stride);
            if (overhang) {
                std::memcpy(copy, overhang, stripe.width);
                std::memcpy(overhang, row + (stripe.coefficients - 1) * stripe.width, stripe.width);
                overhang += stripe.width;
            }
            terms[count++] = copy;
        }
    }
}

#ifdef __x86_64__
__attribute__((target("avx2"))) inline void add_piece_avx2(const Piece& piece, Stripe stripe, Byte* overhang) {
    add_piece<true>(piece, stripe, overhang);
}
#endif

inline void add_stripe(const Stage& stage, Pool& pool, Stripe stripe, Byte* overhang, bool vectors) {
    ascend(stage, pool, stripe.stride + 64, [=](const Piece& piece) {
#ifdef __x86_64__
        if (vectors && __builtin_cpu_supports("avx2")) return add_piece_avx2(piece, stripe, overhang);
#else
        if (vectors) return add_piece<true>(piece, stripe, overhang);
#endif
        add_piece<false>(piece, stripe, overhang);
    });
}

}  // namespace zz
