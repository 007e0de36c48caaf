//! Ways for a variant to keep routes.

mod link_backlog;
mod link_cache;
mod link_graph;
pub(super) mod link_routes;
pub(super) mod path_cache;
pub(super) mod route_sets;
