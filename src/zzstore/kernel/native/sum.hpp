// The sum of several long little-endian integers. A row of coefficients adds as one such integer, because every
// coefficient is wide enough that no carry leaves it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "graph.hpp"

namespace zz {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "rows are little-endian");

using Byte = uint8_t;
constexpr size_t kBlock = 32;  // rows are padded to a multiple of this many bytes

inline size_t whole_blocks(size_t bytes) { return (bytes + kBlock - 1) / kBlock * kBlock; }

// A row ends in a block of zeros at `end`, which stands for all that follows. Its first blocks are read from `head`:
// a row times x is the row itself, one coefficient further on, behind a head that begins with the overhang.
struct Term {
    const Byte* head;
    uintptr_t body;
    size_t end;

    template <bool InHead>
    ZZ_INLINE const void* at(size_t offset) const {
        offset = std::min(offset, end);
        return InHead ? head + offset : reinterpret_cast<const Byte*>(body + offset);
    }
};

// How sums are made. Streaming stores bypass the cache, which saves reading memory that is about to be overwritten.
enum class Way { kPlain, kVectors, kStreaming };

typedef uint64_t Words __attribute__((vector_size(kBlock)));

template <Way way>
ZZ_INLINE void store_block(Byte* out, const Words& block) {
#if defined(__x86_64__) && !defined(__clang__)
    if constexpr (way == Way::kStreaming) {
        asm("vmovntdq %1, %0" : "=m"(*reinterpret_cast<Byte(*)[kBlock]>(out)) : "x"(block));
        return;
    }
#endif
    std::memcpy(out, &block, kBlock);
}

inline void sum_plainly(Byte* out, const Term* terms, size_t count, size_t head, size_t bytes) {
    uint64_t carry = 0;
    for (size_t at = 0; at < bytes; at += 8) {
        uint64_t total = carry;
        carry = 0;
        for (size_t k = 0; k < count; ++k) {
            uint64_t word;
            std::memcpy(&word, at < head ? terms[k].at<true>(at) : terms[k].at<false>(at), 8);
            carry += __builtin_add_overflow(total, word, &total);
        }
        std::memcpy(out + at, &total, 8);
    }
}

// Adds four words at a time, and hands each word's carries to the next. Totals are biased by 2^63, as AVX2 compares
// only signed words.
template <Way way>
class VectorSum {
    typedef int64_t Signed __attribute__((vector_size(kBlock)));
    static constexpr uint64_t kBias = uint64_t{1} << 63;

public:
    template <bool InHead>
    ZZ_INLINE void add(Byte* out, const Term* terms, size_t count, size_t from, size_t to) {
        for (size_t at = from; at < to; at += kBlock) {
            Words total, term;
            Signed carries = {};  // negated
            std::memcpy(&total, terms[0].template at<InHead>(at), kBlock);
            total ^= kBias;
            for (size_t k = 1; k < count; ++k) {
                std::memcpy(&term, terms[k].template at<InHead>(at), kBlock);
                term += total;
                carries += Signed(term) < Signed(total);
                total = term;
            }
#ifdef __clang__
            term = total - Words(__builtin_shufflevector(earlier_, carries, 3, 4, 5, 6));
#else
            term = total - Words(__builtin_shuffle(earlier_, carries, Signed{3, 4, 5, 6}));
#endif
            rippled_ |= Signed(term) < Signed(total);
            earlier_ = carries;
            term ^= kBias;
            store_block<way>(out + at, term);
        }
    }

    // False in the rare case that a carry overflowed its word in turn.
    ZZ_INLINE bool is_right() const { return !(rippled_[0] | rippled_[1] | rippled_[2] | rippled_[3]); }

private:
    Signed earlier_ = {}, rippled_ = {};
};

template <Way way>
ZZ_INLINE bool sum_in_vectors(Byte* out, const Term* terms, size_t count, size_t head, size_t bytes) {
    VectorSum<way> sum;
    sum.template add<true>(out, terms, count, 0, std::min(head, bytes));
    sum.template add<false>(out, terms, count, head, bytes);
    return sum.is_right();
}

template <Way way>
ZZ_INLINE void sum(Byte* out, const Term* terms, size_t count, size_t head, size_t bytes) {
    if (way != Way::kPlain && count == 3) {
        // Nearly every fragment has two bonds and a sextet. Copies of their terms can stay in registers.
        const Term three[] = {terms[0], terms[1], terms[2]};
        if (sum_in_vectors<way>(out, three, 3, head, bytes)) return;
    } else if (way != Way::kPlain && count && sum_in_vectors<way>(out, terms, count, head, bytes)) {
        return;
    }
    sum_plainly(out, terms, count, head, bytes);
}

}  // namespace zz
