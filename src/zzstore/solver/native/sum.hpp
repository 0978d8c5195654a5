// The sum of several long little-endian integers. A row of coefficients adds as one such integer, because every
// coefficient is wide enough that no carry leaves it.
#pragma once

#include <cstdint>
#include <cstring>

namespace zz {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "rows are little-endian");

using Byte = uint8_t;
constexpr size_t kBlock = 32;  // rows are padded to a multiple of this many bytes

inline void sum_plainly(Byte* out, const Byte* const* terms, size_t count, size_t bytes) {
    uint64_t carry = 0;
    for (size_t at = 0; at < bytes; at += 8) {
        uint64_t total = carry;
        carry = 0;
        for (size_t k = 0; k < count; ++k) {
            uint64_t word;
            std::memcpy(&word, terms[k] + at, 8);
            carry += __builtin_add_overflow(total, word, &total);
        }
        std::memcpy(out + at, &total, 8);
    }
}

// Add four words at a time, and hand each word's carries to the next. Returns false in the rare case that a carry
// then overflows its word in turn. Totals are biased by 2^63, as AVX2 compares only signed words.
template <size_t Count>
__attribute__((always_inline)) inline bool sum_in_vectors(Byte* out, const Byte* const* terms, size_t count,
                                                          size_t bytes) {
    typedef uint64_t Words __attribute__((vector_size(kBlock)));
    typedef int64_t Signed __attribute__((vector_size(kBlock)));
    constexpr uint64_t kBias = uint64_t{1} << 63;
    const Byte* fixed[Count + 1];  // in registers, which stores to `out` cannot alias
    for (size_t k = 0; k < Count; ++k) fixed[k] = terms[k];
    Signed earlier = {}, rippled = {};
    for (size_t at = 0; at < bytes; at += kBlock) {
        Words total, term;
        Signed carries = {};  // negated
        std::memcpy(&total, (Count ? fixed[0] : terms[0]) + at, kBlock);
        total ^= kBias;
        for (size_t k = 1; k < (Count ? Count : count); ++k) {
            std::memcpy(&term, (Count ? fixed[k] : terms[k]) + at, kBlock);
            term += total;
            carries += Signed(term) < Signed(total);
            total = term;
        }
#ifdef __clang__
        term = total - Words(__builtin_shufflevector(earlier, carries, 3, 4, 5, 6));
#else
        term = total - Words(__builtin_shuffle(earlier, carries, Signed{3, 4, 5, 6}));
#endif
        rippled |= Signed(term) < Signed(total);
        earlier = carries;
        term ^= kBias;
        std::memcpy(out + at, &term, kBlock);
    }
    return !(rippled[0] | rippled[1] | rippled[2] | rippled[3]);
}

template <bool Vectors>
__attribute__((always_inline)) inline void sum(Byte* out, const Byte* const* terms, size_t count, size_t bytes) {
    if (Vectors && count) {
        if (count == 2   ? sum_in_vectors<2>(out, terms, count, bytes)
            : count == 3 ? sum_in_vectors<3>(out, terms, count, bytes)
                         : sum_in_vectors<0>(out, terms, count, bytes))
            return;
    }
    sum_plainly(out, terms, count, bytes);
}

}  // namespace zz
