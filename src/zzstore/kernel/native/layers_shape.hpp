// The ideals of a layer, ranked by how many cells they take of its first row, then of its second, and so on.
#pragma once

#include <algorithm>
#include <cstdint>
#include <new>
#include <utility>
#include <vector>

namespace zz::layers {

using Rows = std::vector<std::pair<size_t, size_t>>;  // each row's length and lead, as in layer_steps.py

// The ideals that agree in the rows before `row`, and so may take at most `cap` cells of it. They stand together from
// `first` on. Two blocks of one row list their ideals alike, but for the larger going on for longer.
struct Block {
    size_t row, cap, first;
};

class Shape {
public:
    explicit Shape(const Rows& rows) : rows_(rows), start_(rows.size() + 1) {
        for (size_t row = 0; row < rows.size(); ++row) start_[row + 1] = start_[row] + length(row) + 2;
        ranks_.resize(start_.back() + 2);
        ranks_.back() = 1;  // past the last row, a block is one ideal
        for (size_t row = rows.size(); row--;)
            for (size_t taken = 0; taken <= length(row); ++taken) {
                const size_t rank = ranks(row)[taken] + size(part({row, length(row), 0}, taken));
                if (rank > kMostIdeals) throw std::bad_alloc();
                ranks_[start_[row] + taken + 1] = rank;
            }
    }

    size_t rows() const { return rows_.size(); }
    size_t length(size_t row) const { return row < rows() ? rows_[row].first : 0; }
    size_t cells() const { return cell(rows()); }
    size_t cell(size_t row) const { return start_[row] - 2 * row; }  // the number of the row's first cell

    // An ideal's rank is the sum over the rows of ranks(row)[the cells that it takes].
    const size_t* ranks(size_t row) const { return &ranks_[start_[row]]; }

    Block whole() const { return {0, length(0), 0}; }
    size_t size() const { return size(whole()); }
    size_t size(const Block& block) const { return ranks(block.row)[block.cap + 1]; }

    // Those of the block that take so many cells of its row.
    Block part(const Block& block, size_t taken) const {
        const size_t next = block.row + 1;
        const size_t cap = next < rows() ? std::min(length(next), taken + rows_[next].second) : 0;
        return {next, cap, block.first + ranks(block.row)[taken]};
    }

    // Blocks of one kind differ only in where they stand.
    size_t kinds() const { return ranks_.size(); }
    size_t kind(const Block& block) const { return start_[block.row] + block.cap; }

    // Call visit(block) for one of each kind among the largest blocks of at most `limit` ideals.
    template <class Visit>
    void each_small_kind(size_t limit, Visit&& visit) const {
        std::vector<bool> seen(kinds());
        for (std::vector<Block> waiting{whole()}; !waiting.empty();) {
            const Block block{waiting.back().row, waiting.back().cap, 0};
            waiting.pop_back();
            if (seen[kind(block)]) continue;
            seen[kind(block)] = true;
            if (size(block) <= limit) visit(block);
            else for (size_t taken = 0; taken <= block.cap; ++taken) waiting.push_back(part(block, taken));
        }
    }

private:
    static constexpr size_t kMostIdeals = size_t(1) << 52;  // more than any memory holds, and far from overflow

    Rows rows_;
    std::vector<size_t> start_, ranks_;
};

// A map from the ideals of a shape to ranks that are a sum of one term a row.
class Map {
public:
    struct Piece {
        Block block;
        size_t image;  // of the block's first ideal
    };

    template <class Term>
    Map(const Shape& shape, size_t small, Term&& term)
        : shape_(shape), small_(small), terms_(shape.kinds()), tables_(shape.kinds()) {
        for (size_t row = 0; row < shape.rows(); ++row) {
            origin_ += term(row, 0);
            // A difference may wrap round; the sum does not mind.
            for (size_t taken = 0; taken <= shape.length(row); ++taken)
                terms_[shape.kind({row, taken, 0})] = term(row, taken) - term(row, 0);
        }
        shape.each_small_kind(small, [&](const Block& block) {
            auto& table = tables_[shape.kind(block)];
            table.reserve(shape.size(block));
            split({block, 0}, 1, [&](const Piece& piece) { table.push_back(piece.image); });
        });
    }

    Piece whole() const { return {shape_.whole(), origin_}; }

    // Call visit(piece) for the largest pieces of at most `limit` ideals, in order.
    template <class Visit>
    void split(Piece piece, size_t limit, Visit&& visit) const {
        // The last part is taken in this loop, since a column of cells may be longer than the stack is deep.
        while (shape_.size(piece.block) > limit) {
            const size_t* terms = &terms_[shape_.kind({piece.block.row, 0, 0})];
            auto part = [&](size_t k) { return Piece{shape_.part(piece.block, k), piece.image + terms[k]}; };
            for (size_t taken = 0; taken < piece.block.cap; ++taken) split(part(taken), limit, visit);
            piece = part(piece.block.cap);
        }
        visit(piece);
    }

    // Call visit(first, image, offsets, count), where ideal first + i goes to image + offsets[i].
    template <class Visit>
    void each_table(const Piece& piece, Visit&& visit) const {
        split(piece, small_, [&](const Piece& small) {
            const auto& table = tables_[shape_.kind(small.block)];
            visit(small.block.first, small.image, table.data(), table.size());
        });
    }

private:
    const Shape& shape_;
    size_t small_, origin_ = 0;
    std::vector<size_t> terms_;
    std::vector<std::vector<size_t>> tables_;
};

}  // namespace zz::layers
