// Replace a mask by its furthest-advanced image under the tail's symmetry. recurrence.py states the rule.
#pragma once

#include "graph.hpp"

namespace zz {

// At the first atom where they differ, it is this one that has it removed.
template <class Bits>
bool is_ahead(Bits mask, Bits other) {
    const Bits differing = mask ^ other;
    return differing & -differing & mask;
}

// For masks of one or two words that begin where a band does. An image is looked up a byte at a time.
template <class Bits>
class ImageTable {
    static constexpr int kBytes = sizeof(Bits), kBits = 8 * kBytes;
    static constexpr int kLongestListedBand = 12;  // its table of leaders then takes 32 kB

public:
    ImageTable(const Graph& graph, const Band& band)
        : maps_(band.maps.size()), lost_(maps_), table_(kBytes * 256 * maps_) {
        std::vector<Bits> images(maps_);
        for (int from = 0; from < kBits; ++from) {
            for (size_t map = 0; map < maps_; ++map) {
                const int to = band.start + from < graph.atoms ? band.maps[map][band.start + from] - band.start : kBits;
                images[map] = to < kBits ? Bits{1} << to : 0;
                lost_[map] |= Bits{to >= kBits} << from;
            }
            Bits* without = &table_[from / 8 * 256 * maps_];
            for (size_t value = 0, bit = 1 << from % 8; value < bit; ++value, without += maps_)
                for (size_t map = 0; map < maps_; ++map) without[bit * maps_ + map] = without[map] | images[map];
        }
        list_leaders(band.end - band.start);
    }

    Bits furthest(Bits mask) const {
        const Word leaders = leaders_[size_t(mask) & (leaders_.size() - 1)];
        if (!leaders) return mask;
        const Entries entries = entries_of(mask);
        Bits best = mask, lost = 0;
        auto consider = [&](size_t map) {
            const Bits image = entries.image(map) & -Bits{!(mask & lost_[map])};
            best ^= (best ^ image) & -Bits{is_ahead(image, best)};
            lost |= mask & lost_[map];
        };
        if (leaders != kAll)
            for (Word rest = leaders; rest; rest &= rest - 1) consider(__builtin_ctzll(rest));
        if (leaders == kAll || lost)
            for (size_t map = 0; map < maps_; ++map) consider(map);
        return best;
    }

    // The atoms that are the image of one of these under every map.
    Bits common_image(Bits atoms) const {
        Bits common = ~Bits{0};
        for (size_t map = 0; map < maps_; ++map) common &= entries_of(atoms).image(map);
        return common;
    }

private:
    static constexpr Word kAll = ~Word{0};

    struct Entries {
        const Bits* of_byte[kBytes];

        Bits image(size_t map) const {
            Bits image = 0;
#pragma GCC unroll 16
            for (const Bits* entry : of_byte) image |= entry[map];
            return image;
        }
    };

    Entries entries_of(Bits mask) const {
        Entries entries;
#pragma GCC unroll 16
        for (int byte = 0; byte < kBytes; ++byte)
            entries.of_byte[byte] = &table_[(256 * byte + uint8_t(mask >> 8 * byte)) * maps_];
        return entries;
    }

    // The band's own atoms mostly decide which image is furthest, so few need be looked up.
    void list_leaders(int band_bits) {
        if (band_bits > kLongestListedBand || maps_ >= 64) return leaders_.assign(1, kAll);
        leaders_.resize(size_t{1} << band_bits);
        for (size_t mask = 0; mask < leaders_.size(); ++mask) {
            Bits best = mask;
            for (size_t map = 0; map < maps_; ++map) {
                const Bits image = table_[mask % 256 * maps_ + map] | table_[(256 + mask / 256) * maps_ + map];
                if (is_ahead(image, best)) best = image, leaders_[mask] = 0;
                leaders_[mask] |= Word{image == best} << map;
            }
        }
    }

    size_t maps_;
    std::vector<Bits> lost_;  // for each map, the atoms that it takes beyond the window
    std::vector<Bits> table_;
    std::vector<Word> leaders_;  // for each state of the band's own atoms, the maps that may give the furthest image
};

// The same for a mask of any number of words, at any level of the band. `room` holds two more. False if the mask stays.
inline bool take_furthest(const Graph& graph, const Band& band, int level, Word* mask, Word* room) {
    const int words = graph.words, end = band.start + 64 * words;
    Word *source = room, *image = room + words;
    std::copy_n(mask, words, source);
    for (const int32_t* map : band.maps) {
        std::fill_n(image, words, 0);
        int behind = 0;
        bool fits = true;
        auto place = [&](int atom) {
            if (atom >= end || map[atom] >= end) fits = false;
            else if (const int to = map[atom] - level; to < 0) ++behind;
            else image[to >> 6] |= Word{1} << (to & 63);
        };
        for (int atom = band.start; atom < level; ++atom) place(atom);
        for (int k = 0; k < words; ++k)
            for (Word rest = source[k]; rest; rest &= rest - 1) place(level + 64 * k + __builtin_ctzll(rest));
        const auto differing = std::mismatch(image, image + words, mask);
        if (fits && behind == level - band.start && differing.first < image + words &&
            is_ahead(*differing.first, *differing.second))
            std::copy_n(image, words, mask);
    }
    return !std::equal(mask, mask + words, source);
}

}  // namespace zz
