//! A load as its owner offers it.

use serde::Serialize;
use utoipa::ToSchema;

use crate::formats::json::read_fields;

/// A load that can be delayed as a whole.
#[derive(Debug, Default, Serialize, ToSchema)]
#[schema(as = DeferrableLoad)]
pub(super) struct Load {
    pub id: String,
    /// The power that it draws in each period, if it is not delayed.
    pub profile: Vec<f64>,
    /// In periods. It is never delayed past the last one. Default 0.
    #[schema(required = false)]
    pub max_delay: u64,
}

read_fields!(Load { required: id, profile; or_default: max_delay; });
