//! In a large network, each event meets nodes that have left the processor's cache.

/// With more nodes than this, their state outgrows the processor's cache.
pub(crate) const CACHED_NODES: usize = 300;

/// Reads words only to bring them into the cache. In so plain a loop the waits for memory overlap,
/// as they cannot in the loop that does the work. Prefetch instructions gain less: many are dropped.
#[inline(always)]
pub(crate) fn warm(words: impl IntoIterator<Item = u64>) {
    std::hint::black_box(words.into_iter().fold(0, |all, word| all ^ word));
}
