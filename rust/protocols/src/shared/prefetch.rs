//! In a large network, a node's caches have left the processor's by the time that it hears its next packet. If it
//! asks at once for all that it will touch, it waits for memory once and not for each item in turn.

/// Has the processor start to fetch the item at `index`, which need not exist.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    branches::prefetch_read_data::<_, 0>(items.as_ptr().wrapping_add(index));
}

/// The same for all of `items`.
#[inline]
pub(crate) fn prefetch_all<T>(items: &[T]) {
    const LINE_BYTES: usize = 64;
    (0..items.len()).step_by(LINE_BYTES / size_of::<T>()).for_each(|index| prefetch(items, index));
}
