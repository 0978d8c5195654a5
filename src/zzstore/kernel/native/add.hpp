// The ascent's second pass over a stage: run its additions, last level first, on a stripe of coefficients.
#pragma once

#include "bounds.hpp"

namespace zz {

constexpr size_t kMaxTerms = 32;             // 3 bonds and at most 24 six-rings meet at an atom
constexpr size_t kMostPrefetched = 1024;     // the processor follows a longer row by itself
constexpr size_t kStreamingFrom = 48 << 20;  // a working array this large is not in any cache

// Most polynomials have far fewer coefficients than the longest, and smaller ones. A row holds just what it needs.
struct Row {
    Byte* bytes;
    uint32_t length, width;

    ZZ_INLINE void prefetch() const {
        const size_t end = std::min(size_t{length} * width + kBlock, kMostPrefetched);
        for (size_t at = 0; at < end; at += 64) __builtin_prefetch(bytes + at);
    }
};

// The working array; see Stripe in kernel/protocol.py. The rows of a group of slots follow each other.
struct Stripe {
    Byte* memory;
    size_t bytes;
    Row* rows;
    size_t coefficients, width, stride;  // the most for any row
    bool packed;

    // The stride may leave a full row without its block of zeros, which nothing in this stripe reads.
    size_t room(const Row& row) const { return std::min(room_for(row.length, row.width), stride); }
};

// Copy integers to another width, which none may overflow. It reads and writes up to 16 bytes past the last.
ZZ_INLINE void repack_loosely(Byte* out, size_t out_width, const Byte* in, size_t in_width, size_t count) {
    typedef Byte Bytes __attribute__((vector_size(16)));
    constexpr Bytes kPositions = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const size_t shared = std::min(out_width, in_width), whole = (shared - 1) / 16 * 16;
    const Bytes kept = Bytes(kPositions < Byte(shared - whole)), zeros = {};
    const Byte* end = in + count * in_width;
    Bytes block;
    if (out_width <= 16) {
#pragma GCC unroll 4
        for (; in < end; in += in_width, out += out_width) {
            std::memcpy(&block, in, 16);
            block &= kept;
            std::memcpy(out, &block, 16);
        }
        return;
    }
    for (; in < end; in += in_width, out += out_width) {
        for (size_t at = 0; at < out_width; at += 16) {
            std::memcpy(&block, in + std::min(at, whole), 16);
            block = at < whole ? block : at == whole ? block & kept : zeros;
            std::memcpy(out + at, &block, 16);
        }
    }
}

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
ZZ_INLINE void add_task(const Stage& stage, const Layout& layout, const Task& task, const Stripe stripe,
                        Byte* overhang) {
    // Each term has room for its head, and for its row at the width of the sum.
    const size_t head_room = room_for(1, stripe.width) + kBlock, term_room = head_room + stripe.stride + 2 * kBlock;
    const Scratch<Byte> scratch(task.most_terms * term_room);
    const std::vector<Byte> zeros(stripe.width);
    const size_t ahead = 8 + 1024 / stripe.stride, within_group = stage.group() - 1;
    if (overhang) overhang += task.first_sextet * stripe.width;
    const Byte* code = &layout.width_codes[task.first_fragment];
    Term terms[kMaxTerms];
    size_t count = 0, length = 0, width = std::min(width_of(*code), stripe.width);
    Byte* out = nullptr;
    const Step* end = task.steps.data() + task.steps.size();
    for (const Step* step = task.steps.data(); step < end; ++step) {
        if (size_t(end - step) > 3 * ahead) __builtin_prefetch(stripe.rows + slot_of(step[3 * ahead]));
        if (size_t(end - step) > ahead && action_of(step[ahead]) != kStore)
            stripe.rows[slot_of(step[ahead])].prefetch();
        const Slot slot = slot_of(*step);
        if (action_of(*step) == kStore) {
            if (!(slot & within_group))
                out = stripe.memory + (stripe.packed ? layout.offsets[slot >> stage.group_bits] : slot * stripe.stride);
            const Row row = stripe.rows[slot] = {out, uint32_t(std::min(length, stripe.coefficients)), uint32_t(width)};
            const size_t bytes = whole_blocks(row.length * width);
            sum<way>(out, terms, count, whole_blocks(width), bytes);
            if (bytes < stripe.stride) store_block<way>(out + bytes, Words{});
            out += stripe.room(row);
            count = length = 0;
            if (step + 1 < end) width = std::min(width_of(*++code), stripe.width);
            continue;
        }
        Row row = stripe.rows[slot];
        Byte* head = &scratch[count * term_room];
        if (row.width != width) {
            repack_loosely(head + head_room, width, row.bytes, row.width, row.length);
            row.bytes = head + head_room;
            std::memset(row.bytes + row.length * width, 0, kBlock);
        }
        if (action_of(*step) == kAdd) {
            terms[count++] = {row.bytes, uintptr_t(row.bytes), row.length * width};
            length = std::max<size_t>(length, row.length);
            continue;
        }
        bool is_zero = !row.length;
        if (overhang) {
            copy_coefficient(head, overhang, width);
            is_zero = is_zero && !std::memcmp(overhang, zeros.data(), width);
            const Byte* top = row.length == stripe.coefficients ? row.bytes + (row.length - 1) * width : zeros.data();
            if (!is_zero) copy_coefficient(overhang, top, width);
            overhang += stripe.width;
        } else if (width <= kBlock) {
            std::memset(head, 0, kBlock);
        } else {
            std::memset(head, 0, width);
        }
        std::memcpy(head + width, row.bytes, kBlock);
        terms[count++] = {head, uintptr_t(row.bytes) - width, (row.length + 1) * width};
        length = std::max<size_t>(length, row.length + !is_zero);
    }
}

#ifdef __x86_64__
template <Way way>
__attribute__((target("avx2"))) void add_task_avx2(const Stage& stage, const Layout& layout, const Task& task,
                                                   Stripe stripe, Byte* overhang) {
    add_task<way>(stage, layout, task, stripe, overhang);
    if (way == Way::kStreaming) asm volatile("sfence" ::: "memory");
}
#endif

inline void add_stripe(const Stage& stage, const Layout& layout, Pool& pool, Stripe stripe, Byte* overhang,
                       bool vectors) {
    [[maybe_unused]] const bool streaming = stripe.bytes > kStreamingFrom && stage.group_bits;
    ascend(stage, pool, stripe.stride + 64, [&](const Task& task) {
#ifdef __x86_64__
        if (vectors && __builtin_cpu_supports("avx2"))
            return streaming ? add_task_avx2<Way::kStreaming>(stage, layout, task, stripe, overhang)
                             : add_task_avx2<Way::kVectors>(stage, layout, task, stripe, overhang);
#else
        if (vectors) return add_task<Way::kVectors>(stage, layout, task, stripe, overhang);
#endif
        add_task<Way::kPlain>(stage, layout, task, stripe, overhang);
    });
}

}  // namespace zz
