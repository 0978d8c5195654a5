// The recurrence: a fragment's children, with their dangling bonds pruned. recurrence.py states the same plainly.
//
// A fragment is a level and a mask: the atoms from `level` on, less atom level + i for each set bit i.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace zz {

using Word = uint64_t;
constexpr int kDead = -1;  // in place of a level: the fragment has no cover

struct Graph {
    int atoms;
    int words;                  // in a mask
    const int32_t* neighbours;  // three an atom, -1 for none
    const int32_t* rings;       // six atoms each, sorted by their first atom
    const int32_t* first_ring;  // rings first_ring[i] ... first_ring[i + 1] - 1 begin at atom i
};

// The way that a child covers its parent's first atom: a bond to `partner`, or else sextet number `ring`.
struct Move {
    int partner, ring;
    bool is_sextet() const { return ring >= 0; }
};

struct IgnoreForced {
    void operator()(int, int) const {}
};

// Both windows serve levels first ... last, and slide no child past `last`. Their Walker, one a thread, offers:
//   settle(level, mask, unpruned, forced)   prunes and slides the mask in place; returns its level, or kDead
//   branch(level, mask, emit, forced)       emit(move, child level or kDead, child mask) for each free move
// forced(a, b) hears of every bond that pruning makes double, before the emit that it belongs to.

// Masks of one word, with a table of neighbours for each position of the window.
class NarrowWindow {
    struct MoveBits {
        Move move;
        Word atoms, touched;
    };
    struct Level {
        Word neighbours[64] = {};
        Word closed = 0;  // atoms with no neighbour beyond the window: only these can be known to dangle
        std::vector<MoveBits> moves;
    };

public:
    NarrowWindow(const Graph& graph, int first, int last) : first_(first), last_(last), levels_(last - first + 1) {
        for (int level = first; level <= last; ++level) {
            Level& view = levels_[level - first];
            for (int bit = 0; bit < std::min(64, graph.atoms - level); ++bit) {
                bool closed = true;
                for (int k = 0; k < 3; ++k) {
                    int other = graph.neighbours[3 * (level + bit) + k] - level;
                    if (other >= 64) closed = false;
                    else if (other >= 0) view.neighbours[bit] |= Word{1} << other;
                }
                view.closed |= Word{closed} << bit;
            }
            if (level == last) break;
            auto add_move = [&](Move move, const int32_t* atoms, int count) {
                MoveBits bits{move, 1, view.neighbours[0]};
                for (int k = 0; k < count; ++k) {
                    bits.atoms |= Word{1} << (atoms[k] - level);
                    bits.touched |= view.neighbours[atoms[k] - level];
                }
                view.moves.push_back(bits);
            };
            for (const int32_t* other = graph.neighbours + 3 * level; other < graph.neighbours + 3 * level + 3; ++other)
                if (*other > level) add_move({*other, -1}, other, 1);
            for (int ring = graph.first_ring[level]; ring < graph.first_ring[level + 1]; ++ring)
                add_move({-1, ring}, graph.rings + 6 * ring, 6);
        }
    }

    static constexpr int words() { return 1; }

    class Walker {
    public:
        explicit Walker(const NarrowWindow& window)
            : first_(window.first_), last_(window.last_), levels_(window.levels_.data()) {}

        template <class Forced = IgnoreForced>
        int settle(int level, Word* mask, bool unpruned, Forced forced = {}) const {
            return prune(level, *mask, unpruned ? ~Word{0} : 0, forced);
        }

        template <class Emit, class Forced = IgnoreForced>
        void branch(int level, const Word* mask, Emit emit, Forced forced = {}) const {
            const Word parent = *mask;
            for (const MoveBits& bits : levels_[level - first_].moves) {
                if (parent & bits.atoms) continue;
                Word child = parent | bits.atoms;
                int child_level = prune(level, child, bits.touched, forced);
                emit(bits.move, child_level, &child);
            }
        }

    private:
        template <class Forced>
        int prune(int level, Word& mask, Word suspects, Forced& forced) const {
            Word present = ~mask;
            for (const Level* view = levels_ + (level - first_);;) {
                while (suspects &= present & view->closed) {
                    int atom = __builtin_ctzll(suspects);
                    suspects &= suspects - 1;
                    Word partners = view->neighbours[atom] & present;
                    if (partners & (partners - 1)) continue;
                    if (!partners) return kDead;
                    int partner = __builtin_ctzll(partners);
                    forced(level + atom, level + partner);
                    present ^= partners | Word{1} << atom;
                    suspects |= view->neighbours[partner];
                }
                int step = std::min(__builtin_ctzll(present | Word{1} << 63), last_ - level);
                if (!step) break;
                present = ~(~present >> step);
                suspects = ~(view->closed >> step);
                view += step;
                level += step;
            }
            mask = ~present;
            return level;
        }

        int first_, last_;
        const Level* levels_;
    };

private:
    int first_, last_;
    std::vector<Level> levels_;
};

// Masks of any number of words.
class WideWindow {
public:
    WideWindow(const Graph& graph, int, int last) : graph_(graph), last_(last) {}

    int words() const { return graph_.words; }

    class Walker {
    public:
        explicit Walker(const WideWindow& window)
            : graph_(window.graph_), last_(window.last_), bits_(64 * graph_.words), child_(graph_.words) {}

        template <class Forced = IgnoreForced>
        int settle(int level, Word* mask, bool unpruned, Forced forced = {}) {
            suspects_.clear();
            if (unpruned)
                for (int atom = level; atom < std::min(level + bits_, graph_.atoms); ++atom) suspects_.push_back(atom);
            return prune(level, mask, forced);
        }

        template <class Emit, class Forced = IgnoreForced>
        void branch(int level, const Word* mask, Emit emit, Forced forced = {}) {
            auto try_move = [&](Move move, const int32_t* atoms, int count) {
                for (int k = 0; k < count; ++k)
                    if (removed(mask, atoms[k] - level)) return;
                std::copy_n(mask, graph_.words, child_.data());
                suspects_.clear();
                for (int k = 0; k < count; ++k) remove(child_.data(), level, atoms[k]);
                int child_level = prune(level, child_.data(), forced);
                emit(move, child_level, child_.data());
            };
            for (int k = 0; k < 3; ++k) {
                const int32_t bond[] = {level, graph_.neighbours[3 * level + k]};
                if (bond[1] > level) try_move({bond[1], -1}, bond, 2);
            }
            for (int ring = graph_.first_ring[level]; ring < graph_.first_ring[level + 1]; ++ring)
                try_move({-1, ring}, graph_.rings + 6 * ring, 6);
        }

    private:
        static bool removed(const Word* mask, int bit) { return mask[bit >> 6] >> (bit & 63) & 1; }

        void suspect_neighbours(int atom) {
            for (int k = 0; k < 3; ++k) suspects_.push_back(graph_.neighbours[3 * atom + k]);
        }

        void remove(Word* mask, int level, int atom) {
            mask[(atom - level) >> 6] |= Word{1} << ((atom - level) & 63);
            suspect_neighbours(atom);
        }

        template <class Forced>
        int prune(int level, Word* mask, Forced& forced) {
            for (;;) {
                while (!suspects_.empty()) {
                    int atom = suspects_.back();
                    suspects_.pop_back();
                    if (atom < level || atom - level >= bits_ || removed(mask, atom - level)) continue;
                    int partners = 0, partner = 0;
                    for (int k = 0; k < 3; ++k) {
                        int other = graph_.neighbours[3 * atom + k];
                        if (other - level >= bits_) partners += 2;  // out of view, so the atom must wait
                        else if (other >= level && !removed(mask, other - level)) ++partners, partner = other;
                    }
                    if (!partners) return kDead;
                    if (partners > 1) continue;
                    forced(atom, partner);
                    remove(mask, level, atom);
                    remove(mask, level, partner);
                }
                int step = std::min(__builtin_ctzll(~mask[0] | Word{1} << 63), last_ - level);
                if (!step) return level;
                for (int k = 0; k < graph_.words; ++k)
                    mask[k] = mask[k] >> step | (k + 1 < graph_.words ? mask[k + 1] << (64 - step) : 0);
                for (int atom = level + bits_; atom < std::min(level + bits_ + step, graph_.atoms); ++atom) {
                    suspects_.push_back(atom);
                    suspect_neighbours(atom);
                }
                level += step;
            }
        }

        Graph graph_;
        int last_, bits_;
        std::vector<Word> child_;
        std::vector<int> suspects_;
    };

private:
    Graph graph_;
    int last_;
};

}  // namespace zz
