// A small graph's rings, and its chain's tables. Molecule.rings and molecule/chain.py give the very same.
#pragma once

#include "quick_order.hpp"

namespace zz {

// The chordless six-rings, each once: two paths from its lowest atom a to the opposite one, d.
inline std::vector<Ring> rings_of(const std::vector<Around>& around) {
    std::vector<Ring> rings;
    auto bonded = [&](int atom, int other) { return std::count(around[atom].begin(), around[atom].end(), other); };
    for (int a = 0; a < int(around.size()); ++a)
        for (const int b : around[a])
            for (const int f : around[a]) {
                if (b < a || f <= b || bonded(b, f)) continue;
                for (const int c : around[b])
                    for (const int e : around[f]) {
                        if (c <= a || e <= a) continue;
                        for (const int d : around[c])
                            if (d > a && bonded(d, e) &&
                                !(bonded(a, c) || bonded(a, d) || bonded(a, e) || bonded(b, d) || bonded(b, e) ||
                                  bonded(c, e) || bonded(c, f) || bonded(d, f)))
                                rings.push_back({a, b, c, d, e, f});
                    }
            }
    return rings;
}

struct ChainTables {
    std::vector<int32_t> neighbours, rings, first_ring;
    std::vector<uint32_t> forward_bonds;
    int window = 1;

    ChainTables(const std::vector<Around>& around, std::vector<Ring> all_rings, const std::vector<int64_t>& order)
        : first_ring(order.size() + 1) {
        const int atoms = int(order.size());
        std::vector<int> rank(atoms);
        for (int level = 0; level < atoms; ++level) rank[order[level]] = level;
        for (int level = 0; level < atoms; ++level) {
            std::array<int, 3> others{-1, -1, -1};
            const Around& given = around[order[level]];
            std::transform(given.begin(), given.end(), others.begin(), [&](int other) { return rank[other]; });
            std::sort(others.begin(), others.end());
            for (const int other : others) neighbours.push_back(other), forward_bonds.push_back(std::max(other - level, 0));
            window = std::max(window, others.back() - level + 1);
        }
        for (Ring& ring : all_rings) {
            for (int& atom : ring) atom = rank[atom];
            std::sort(ring.begin(), ring.end());
            window = std::max(window, ring.back() - ring.front() + 1);
            ++first_ring[ring.front() + 1];
        }
        std::sort(all_rings.begin(), all_rings.end());
        rings.reserve(6 * all_rings.size() + 1);  // so that it has an address even if it is empty
        for (const Ring& ring : all_rings) rings.insert(rings.end(), ring.begin(), ring.end());
        std::partial_sum(first_ring.begin(), first_ring.end(), first_ring.begin());
    }
};

}  // namespace zz
