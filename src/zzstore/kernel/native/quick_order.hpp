// A cheap order of a small connected graph. quick_chain.py explains it, and gives the very same order.
#pragma once

#include <array>
#include <numeric>
#include <utility>

#include "graph.hpp"

namespace zz {

using Around = std::vector<int>;  // an atom's neighbours
using Ring = std::array<int, 6>;

class QuickOrder {
    static constexpr int kWidestCountedFront = 40;

public:
    std::vector<int64_t> order;
    Word states = ~Word{0};

    QuickOrder(const std::vector<Around>& around, const std::vector<Ring>& rings, Word states_a_try)
        : around_(around), colour_(around.size()) {
        const size_t atoms = around.size();
        for (const Ring& ring : rings)
            for (const int atom : ring) colour_[atom] += 4;
        for (size_t atom = 0; atom < atoms; ++atom) colour_[atom] = mixed(colour_[atom] + around_[atom].size());
        give_own_colours();
        std::vector<int> starts(atoms);
        std::iota(starts.begin(), starts.end(), 0);
        sort_by_colour(starts);
        for (auto& others : around_) sort_by_colour(others);
        for (size_t tries = 0; tries < atoms && tries * states_a_try < states; ++tries) grow(starts[tries]);
    }

private:
    static Word mixed(Word value) {
        value = (value + 1) * 0x9e3779b97f4a7c15u;
        return (value ^ value >> 31) * 0xd6e8feb86659fd93u;
    }

    void sort_by_colour(std::vector<int>& atoms) const {
        std::sort(atoms.begin(), atoms.end(),
                  [&](int a, int b) { return std::pair(colour_[a], a) < std::pair(colour_[b], b); });
    }

    void give_own_colours() {
        const size_t atoms = around_.size();
        std::vector<Word> rising, next(atoms);
        for (size_t marked = 0; marked < atoms; ++marked) {
            for (size_t known = 0;;) {
                rising = colour_;
                std::sort(rising.begin(), rising.end());
                size_t distinct = 1;
                for (size_t index = 1; index < atoms; ++index) distinct += rising[index] != rising[index - 1];
                if (distinct == atoms) return;
                if (distinct <= known) break;
                known = distinct;
                for (size_t atom = 0; atom < atoms; ++atom) {
                    Word sum = 5 * colour_[atom];
                    for (const int other : around_[atom]) sum += colour_[other];
                    next[atom] = mixed(sum);
                }
                colour_.swap(next);
            }
            const Word shared = *std::adjacent_find(rising.begin(), rising.end());
            *std::find(colour_.begin(), colour_.end(), shared) = mixed(shared);
        }
    }

    // Keeps the order if it is the best so far.
    void grow(int start) {
        widening_.clear(), grown_.clear();
        for (const auto& others : around_) widening_.push_back(int(others.size()));
        waiting_.assign(1, start);
        Word sum = 0;
        for (int front = 0; !waiting_.empty() && sum < states;) {
            const auto least = std::min_element(waiting_.begin(), waiting_.end(),
                                                [&](int a, int b) { return widening_[a] < widening_[b]; });
            const int atom = *least;
            waiting_.erase(least);
            grown_.push_back(atom);
            front += widening_[atom];
            sum += Word{1} << std::clamp(front, 0, kWidestCountedFront);
            for (const int other : around_[atom]) {
                if (other != start && widening_[other] == int(around_[other].size())) waiting_.push_back(other);
                widening_[other] -= 2;
            }
        }
        if (sum < states) order.assign(grown_.begin(), grown_.end()), states = sum;
    }

    std::vector<Around> around_;
    std::vector<Word> colour_;
    std::vector<int> widening_;
    std::vector<int> waiting_, grown_;
};

}  // namespace zz
