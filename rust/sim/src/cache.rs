//! In a large network, each event meets nodes that have left the processor's cache.

/// With more nodes than this, the state of their protocols outgrows the processor's cache.
pub(crate) const CACHED_PROTOCOLS: usize = 300;
/// With more, so does what the simulator keeps for them.
pub(crate) const CACHED_RADIOS: usize = 3000;

/// More than this of each listener's state costs more in bandwidth than it saves in waits.
const START_BYTES: usize = 640;

/// Has the processor start to fetch `state`, or the first part of a large one, whatever its type.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(state: &T) {
    manet_core::prefetch::prefetch_start(state, START_BYTES);
}

/// Reads words only to bring them into the cache. In so plain a loop the waits for memory overlap,
/// as they cannot in the loop that does the work.
#[inline(always)]
pub(crate) fn touch(words: impl IntoIterator<Item = u64>) {
    std::hint::black_box(words.into_iter().fold(0, |all, word| all ^ word));
}
