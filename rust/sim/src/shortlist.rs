//! A list of nodes that is filled with no branch.
//!
//! Which nodes are in range, or contending, differs from frame to frame, so a processor guesses a
//! branch on it badly. Here each node is written, and then counted or not.

#[derive(Debug)]
pub(crate) struct Shortlist {
    /// Room for every node, and for one that is not counted.
    room: Box<[u32]>,
    len: usize,
}

impl Shortlist {
    pub(crate) fn new(nodes: usize) -> Self {
        Self { room: vec![0; nodes + 1].into(), len: 0 }
    }

    #[inline]
    pub(crate) fn nodes(&self) -> &[u32] {
        &self.room[..self.len]
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds each node that comes with `true`. None may be on the list already.
    #[inline(always)]
    pub(crate) fn extend(&mut self, nodes: impl IntoIterator<Item = (usize, bool)>) {
        let (room, mut len) = (&mut self.room[..], self.len);
        for (node, wanted) in nodes {
            room[len] = node as u32;
            len += usize::from(wanted);
        }
        self.len = len;
    }

    #[inline(always)]
    pub(crate) fn retain(&mut self, mut wanted: impl FnMut(usize) -> bool) {
        let (nodes, mut len) = (&mut self.room[..self.len], 0);
        for index in 0..nodes.len() {
            let node = nodes[index];
            nodes[len] = node;
            len += usize::from(wanted(node as usize));
        }
        self.len = len;
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        self.nodes().iter().map(|&node| node as usize)
    }
}
