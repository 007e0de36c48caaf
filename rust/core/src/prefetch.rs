//! In a large network, the state of a node or packet has left the processor's cache by its next event. To ask at
//! once for all that will be touched is to wait for memory once, and not for each item in turn.

const LINE_BYTES: usize = 64;

/// Has the processor start to fetch the item at `index`, which need not exist.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    branches::prefetch_read_data::<_, 0>(items.as_ptr().wrapping_add(index));
}

/// The same for a `value` that starts a line of the processor's cache, or fits in one.
#[inline(always)]
pub fn prefetch_value<T: ?Sized>(value: &T) {
    prefetch_start(value, usize::MAX);
}

/// The same for no more than the first `bytes` of it.
#[inline(always)]
pub fn prefetch_start<T: ?Sized>(value: &T, bytes: usize) {
    let start = std::ptr::from_ref(value).cast::<u8>();
    for offset in (0..size_of_val(value).min(bytes)).step_by(LINE_BYTES) {
        branches::prefetch_read_data::<_, 0>(start.wrapping_add(offset));
    }
}

/// The same for the room that the next `count` to be pushed will take. A write to a line that is not at hand holds
/// up all later writes, so those of several nodes would not overlap.
#[inline(always)]
pub fn prefetch_room<T>(items: &[T], count: usize) {
    let (end, last) = (items.as_ptr_range().end.cast::<u8>(), count * size_of::<T>() - 1);
    for offset in (0..last).step_by(LINE_BYTES).chain([last]) {
        branches::prefetch_read_data::<_, 0>(end.wrapping_add(offset));
    }
}
