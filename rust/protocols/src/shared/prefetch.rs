//! In a large network, a node's caches have left the processor's by the time that it hears its next packet. If it
//! asks at once for all that it will touch, it waits for memory once and not for each item in turn.

const LINE_BYTES: usize = 64;

/// Has the processor start to fetch the item at `index`, which need not exist.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    branches::prefetch_read_data::<_, 0>(items.as_ptr().wrapping_add(index));
}

/// The same for all of `items`.
#[inline]
pub(crate) fn prefetch_all<T>(items: &[T]) {
    prefetch_value(items);
}

/// The same for a `value` that starts a line of the processor's cache, or fits in one.
#[inline(always)]
pub(crate) fn prefetch_value<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<u8>();
    for offset in (0..size_of_val(value)).step_by(LINE_BYTES) {
        branches::prefetch_read_data::<_, 0>(start.wrapping_add(offset));
    }
}

/// The same for the room that the next `count` to be pushed will take. A write to a line that is not at hand holds
/// up all later writes, so those of several nodes would not overlap.
#[inline(always)]
pub(crate) fn prefetch_room<T>(items: &[T], count: usize) {
    let (end, last) = (items.as_ptr_range().end.cast::<u8>(), count * size_of::<T>() - 1);
    for offset in (0..last).step_by(LINE_BYTES).chain([last]) {
        branches::prefetch_read_data::<_, 0>(end.wrapping_add(offset));
    }
}
