//! What a HELLO lists, arranged once for all the nodes that hear it.

use std::rc::Rc;

use manet_core::Address;

use super::node_set::NodeSet;
use crate::wire::olsr::{Hello, LinkCode, MAX_NEIGHBOURS, Message, NeighbourType};

/// That of any other message is empty.
#[derive(Debug, Default)]
pub(crate) struct Listing {
    /// The sender's symmetric neighbours.
    pub(super) symmetric: Option<Rc<NodeSet>>,
    /// In order of node, and then as listed.
    links: Vec<(LinkCode, Address)>,
}

impl Listing {
    /// Pairs each message with its listing. `hello` tells which bodies are HELLOs.
    pub(crate) fn with_each<B>(
        messages: Vec<Message<B>>,
        hello: impl Fn(&B) -> Option<&Hello>,
    ) -> Vec<(Message<B>, Self)> {
        let pair = |message: Message<B>| {
            let listing = hello(&message.body).map(Self::of).unwrap_or_default();
            (message, listing)
        };
        messages.into_iter().map(pair).collect()
    }

    fn of(hello: &Hello) -> Self {
        let listed = hello.links.iter().take(MAX_NEIGHBOURS);
        let symmetric = listed.filter(|(code, _)| code.neighbour != NeighbourType::Not);
        let (mut nodes, mut links) = (Vec::with_capacity(hello.links.len()), hello.links.clone());
        nodes.extend(symmetric.map(|&(_, node)| node));
        links.sort_by_key(|&(_, node)| node);
        Self { symmetric: Some(Rc::new(NodeSet::new(nodes))), links }
    }

    /// What it says of the link to `node`, each time that it lists it.
    #[inline]
    pub(super) fn codes_of(&self, node: Address) -> impl Iterator<Item = LinkCode> {
        let rest = &self.links[self.links.partition_point(|link| link.1 < node)..];
        rest.iter().take_while(move |link| link.1 == node).map(|link| link.0)
    }
}
