// The analysis's sums over a stage: counts go up, and weights go down. python_tally.py states them plainly.
#pragma once

#include "tally_expand.hpp"

namespace zz::tally {

// Whole numbers of kWords words, or with 0, of as many as are given at run time.
template <int kWords>
struct Numbers {
    size_t given;

    size_t words() const { return kWords ? kWords : given; }

    size_t length(const Word* number) const {
        size_t used = words();
        while (used && !number[used - 1]) --used;
        return used;
    }

    // Returns the carry.
    Word add(Word* sum, const Word* term) const {
        Word carry = 0;
        for (size_t k = 0; k < words(); ++k) {
            const DoubleWord total = DoubleWord{sum[k]} + term[k] + carry;
            sum[k] = Word(total), carry = Word(total >> 64);
        }
        return carry;
    }

    // The product must fit.
    void multiply(Word* product, const Word* left, const Word* right) const {
        const size_t rows = kWords ? kWords : length(left), columns = kWords ? kWords : length(right);
        std::fill_n(product, words(), 0);
        for (size_t row = 0; row < rows; ++row) {
            const size_t end = std::min(words(), row + columns);
            Word carry = 0;
            for (size_t k = row; k < end; ++k) {
                const DoubleWord total = DoubleWord{left[row]} * right[k - row] + product[k] + carry;
                product[k] = Word(total), carry = Word(total >> 64);
            }
            if (end < words()) product[end] = carry;
        }
    }
};

struct StageView {
    size_t parents;  // the nodes above the bottom cut
    const Index *first_step, *children, *first_piece, *pieces;
    const uint8_t* sextets;
};

// By how many terms a step moves its child's counts. A negative shift belongs to a child with no cover.
struct Grading {
    int per_sextet;
    const int32_t* degrees;  // or null

    size_t shift(const StageView& stage, size_t node, size_t step) const {
        return size_t(per_sextet * stage.sextets[step] + (degrees ? degrees[node] - degrees[stage.children[step]] : 0));
    }
};

inline void raise_degrees(const StageView& stage, int32_t* degrees) {
    for (size_t node = stage.parents; node--;) {
        int32_t most = -1;
        for (size_t step = stage.first_step[node]; step < stage.first_step[node + 1]; ++step) {
            const int32_t below = degrees[stage.children[step]];
            most = std::max(most, below < 0 ? -1 : below + stage.sextets[step]);
        }
        degrees[node] = most;
    }
}

// False if a count outgrew its words.
template <int kWords>
bool add_counts(const StageView stage, const Grading grading, Word* counts, size_t terms, Numbers<kWords> numbers) {
    const size_t words = numbers.words(), stride = terms * words;
    Word overflow = 0;
    for (size_t node = stage.parents; node-- && !overflow;)
        for (size_t step = stage.first_step[node]; step < stage.first_step[node + 1]; ++step) {
            const Word* child = counts + stage.children[step] * stride;
            for (size_t term = grading.shift(stage, node, step); term < terms; ++term, child += words)
                overflow |= numbers.add(counts + node * stride + term * words, child);
        }
    return !overflow;
}

// Weights reach only nodes that have a cover, so no weight, product or tally passes the molecule's own count.
template <int kWords>
void pass_weights(const StageView stage, const Grading grading, const Word* counts, Word* weights, Word* tallies,
                  Numbers<kWords> numbers) {
    const size_t words = numbers.words();
    std::vector<Word> long_product(words);
    Word short_product[kWords + 1];
    Word* product = kWords ? short_product : long_product.data();
    for (size_t node = 0; node < stage.parents; ++node) {
        const Word* weight = weights + node * words;
        if (!numbers.length(weight)) continue;
        for (size_t step = stage.first_step[node]; step < stage.first_step[node + 1]; ++step) {
            const size_t child = stage.children[step] * words;
            if (grading.shift(stage, node, step) || !numbers.length(counts + child)) continue;
            numbers.add(weights + child, weight);
            numbers.multiply(product, weight, counts + child);
            for (size_t piece = stage.first_piece[step]; piece < stage.first_piece[step + 1]; ++piece)
                numbers.add(tallies + stage.pieces[piece] * words, product);
        }
    }
}

template <class Sum>
auto with_numbers(size_t words, Sum sum) {
    if (words == 1) return sum(Numbers<1>{words});
    if (words == 2) return sum(Numbers<2>{words});
    if (words == 3) return sum(Numbers<3>{words});
    return sum(Numbers<0>{words});
}

}  // namespace zz::tally
