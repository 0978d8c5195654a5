// A chain as the kernels see it. molecule/chain.py and molecule/symmetry.py describe each array.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#define ZZ_INLINE __attribute__((always_inline)) inline  // so that it uses its caller's registers and instruction set

namespace zz {

using Word = uint64_t;
__extension__ using DoubleWord = unsigned __int128;

struct Symmetry {
    int maps = 0, band_count = 0;
    const int32_t* images = nullptr;      // a row of atoms for each map
    const int32_t* valid_from = nullptr;  // a level for each map
    const int32_t* bands = nullptr;       // each band's first level, then the number of atoms
};

struct Graph {
    int atoms;
    int words;                  // in a mask
    const int32_t* neighbours;  // three an atom, -1 for none
    const int32_t* rings;       // six atoms each, sorted by their first atom
    const int32_t* first_ring;  // rings first_ring[i] ... first_ring[i + 1] - 1 begin at atom i
    Symmetry symmetry = {};
};

// The band that holds a level, and the maps that hold there. Before the first band there are none.
struct Band {
    int start = -1, end = INT32_MAX;
    std::vector<const int32_t*> maps;

    Band(const Graph& graph, int level) {
        const Symmetry& symmetry = graph.symmetry;
        const int32_t* next = std::upper_bound(symmetry.bands, symmetry.bands + symmetry.band_count, level);
        if (next == symmetry.bands + symmetry.band_count) return;
        end = *next;
        if (next == symmetry.bands) return;
        start = next[-1];
        for (int map = 0; map < symmetry.maps; ++map)
            if (symmetry.valid_from[map] <= start) maps.push_back(symmetry.images + size_t(map) * graph.atoms);
    }
};

}  // namespace zz
