//! Whose share of the server a request uses.

use std::sync::OnceLock;

use crate::store::{Key, Role};

tokio::task_local! {
    /// The community in the request's path, and the tenant once the key is known.
    static TENANT: (Option<String>, OnceLock<String>);
}

/// Answers a request for `path`.
pub(super) fn scope<F: Future>(path: &str, answer: F) -> impl Future<Output = F::Output> + use<F> {
    let community = path.strip_prefix("/v1/communities/").and_then(|rest| rest.split('/').next());
    let decoded = |id: &str| form_urlencoded::parse(id.as_bytes()).next().map(|pair| pair.0.into());
    TENANT.scope((community.and_then(decoded), OnceLock::new()), answer)
}

/// A key that is tied to a community uses that community's share, and so does an operator's in that community's
/// routes. Any other has a share of its own, for it may not even reach the community that it names.
pub(super) fn note(key: &Key) {
    _ = TENANT.try_with(|(in_path, tenant)| {
        let untied = if key.role == Role::Operator { in_path.as_ref() } else { Some(&key.id) };
        key.community_id.as_ref().or(untied).map(|id| tenant.set(id.clone()))
    });
}

/// None for an operator of the whole service, outside any community.
pub(super) fn present() -> Option<String> {
    TENANT.try_with(|(_, tenant)| tenant.get().cloned()).ok().flatten()
}
