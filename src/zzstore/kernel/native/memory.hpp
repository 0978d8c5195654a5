// Large arrays that are read in no order.
#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <memory>
#include <new>

namespace zz {

// Not initialised. A large one asks for huge pages, without which nearly every read would also miss the TLB.
template <class Item>
class Scratch {
    static constexpr size_t kHugePage = 2 << 20;

public:
    Scratch() = default;
    explicit Scratch(size_t count) { make_room(count); }

    // What it held may be lost.
    Item* make_room(size_t count) {
        if (count <= room_ && items_) return data();
        items_.reset();
        const size_t bytes = (count + 1) * sizeof(Item);
        void* memory = nullptr;
        if (posix_memalign(&memory, bytes < 2 * kHugePage ? 64 : kHugePage, bytes)) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        if (bytes >= 2 * kHugePage) madvise(memory, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
        items_.reset(static_cast<Item*>(memory));
        room_ = count;
        return data();
    }

    Item* data() const { return items_.get(); }
    Item& operator[](size_t index) const { return data()[index]; }
    size_t bytes() const { return room_ * sizeof(Item); }

private:
    struct Free {
        void operator()(Item* items) const { std::free(items); }
    };
    std::unique_ptr<Item, Free> items_;
    size_t room_ = 0;
};

}  // namespace zz
