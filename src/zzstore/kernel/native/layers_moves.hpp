// A layer's moves, in an order that stays in the cache whatever its size: a block makes the sums of its row, lets each
// of its parts make all their moves, and then makes the sextets of its row.
#pragma once

#include <numeric>

#include "layers_lanes.hpp"
#include "layers_shape.hpp"

namespace zz::layers {

// The numbers of a layer's ideals.
struct Numbers {
    const Loops& loops;
    const Field& field;
    uint32_t* data;

    uint32_t* operator[](size_t rank) const { return data + rank * loops.lanes; }
};

// The cells before `sums_end` make their sums, and those from `sextets_begin` on their sextets.
struct Cells {
    size_t sums_end, sextets_begin;
};

class Moves {
public:
    Moves(const Shape& shape, size_t lanes) : shape_(shape), tables_(shape.kinds()) {
        shape.each_small_kind(kSmall, [&](const Block& block) { tabulate(block, 4 * lanes); });
    }

    void all(const Numbers& numbers, const Block& block, Cells cells) const {
        if (shape_.size(block) <= kSmall) {
            const Table& table = tables_[shape_.kind(block)];
            const size_t size = table.additions.size();
            return numbers.loops.table(&numbers.field, numbers[block.first], table.additions.data(), size,
                                       table.before(cells.sums_end), size - table.before(cells.sextets_begin));
        }
        row<false>(numbers, block, cells, 0, columns(block));
        for (size_t taken = block.cap + 1; taken--;) all(numbers, shape_.part(block, taken), cells);
        row<true>(numbers, block, cells, 0, columns(block));
    }

    // A move adds a whole part to the start of the next. So the ideals at one place in their parts, a column, mix with
    // no others.
    size_t columns(const Block& block) const { return block.cap ? shape_.size(shape_.part(block, block.cap - 1)) : 0; }

    template <bool kSextet>
    void row(const Numbers& numbers, const Block& block, Cells cells, size_t begin, size_t end) const {
        const size_t* ranks = shape_.ranks(block.row);
        auto in_row = [&](size_t cell) { return std::min(cell - std::min(cell, shape_.cell(block.row)), block.cap); };
        size_t low = kSextet ? in_row(cells.sextets_begin) : 0;
        const size_t high = kSextet ? block.cap : in_row(cells.sums_end);
        const auto slab = kSextet ? numbers.loops.sextets : numbers.loops.sums;
        for (size_t column = begin; column < end; column += kColumns) {
            while (low < high && ranks[low + 1] - ranks[low] <= column) ++low;
            for (size_t k = low; k < high; ++k) {
                const size_t from = kSextet ? low + high - 1 - k : k;
                const size_t count = std::min({ranks[from + 1] - ranks[from], column + kColumns, end}) - column;
                uint32_t* source = numbers[block.first + ranks[from] + column];
                slab(&numbers.field, numbers[block.first + ranks[from + 1] + column], source, count);
            }
        }
    }

    // One cell's move at half its weight. Since a cell cannot be added twice, two of these make the move.
    void half(const Numbers& numbers, const Block& block, size_t cell, bool sextet) const {
        if (cell >= shape_.cell(block.row + 1)) {
            for (size_t taken = 0; taken <= block.cap; ++taken) half(numbers, shape_.part(block, taken), cell, sextet);
        } else if (const size_t taken = cell - shape_.cell(block.row); taken < block.cap) {
            const Block from = shape_.part(block, taken), to = shape_.part(block, taken + 1);
            numbers.loops.half_slab(&numbers.field, numbers[to.first], numbers[from.first], shape_.size(from), sextet);
        }
    }

private:
    static constexpr size_t kColumns = 128;  // at a time, so that a part is still in the first cache for its next move

    // A small block's additions, cell by cell, so that one seldom waits for the one before.
    struct Table {
        std::vector<Addition> additions;
        size_t first_cell;
        std::vector<uint32_t> starts;

        size_t before(size_t cell) const { return starts[std::min(cell - std::min(cell, first_cell), starts.size() - 1)]; }
    };

    void tabulate(const Block& small, size_t bytes) {
        Table& table = tables_[shape_.kind(small)];
        table.first_cell = shape_.cell(small.row);
        std::vector<Block> blocks{small}, parts;
        for (size_t row = small.row; !blocks.empty(); ++row, blocks.swap(parts), parts.clear()) {
            const size_t* ranks = shape_.ranks(row);
            for (size_t taken = 0; taken < shape_.length(row); ++taken) {
                table.starts.push_back(table.additions.size());
                for (const Block& block : blocks)
                    for (size_t rank = ranks[taken]; taken < block.cap && rank < ranks[taken + 1]; ++rank) {
                        const size_t from = block.first + rank, to = from + ranks[taken + 1] - ranks[taken];
                        table.additions.push_back({uint16_t(to * bytes), uint16_t(from * bytes)});
                    }
            }
            for (const Block& block : blocks)
                for (size_t taken = 0; row < shape_.rows() && taken <= block.cap; ++taken)
                    if (const Block part = shape_.part(block, taken); shape_.size(part) > 1) parts.push_back(part);
        }
        table.starts.push_back(table.additions.size());
    }

    const Shape& shape_;
    std::vector<Table> tables_;
};

}  // namespace zz::layers
