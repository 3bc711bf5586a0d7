//! Lists, a page at a time.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Result;
use crate::base::Faults;
use crate::store::Window;

const DEFAULT_LIMIT: u32 = 100;
const MOST: u32 = 1000;

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub(super) struct Paging {
    /// The most items on the page.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    pub limit: Option<u32>,
    /// The `next_cursor` of the page before.
    pub cursor: Option<String>,
}

/// One page of a list.
#[derive(Debug, Serialize, ToSchema)]
pub(super) struct Page<T> {
    items: Vec<T>,
    /// Send it as `cursor` for the next page. Null on the last.
    next_cursor: Option<String>,
}

pub(super) fn bad_cursor() -> Faults {
    Faults::one("cursor", "is not the `next_cursor` of any page")
}

impl Paging {
    /// It has room for one item more than the page, which shows whether another follows.
    pub fn window(&self) -> Result<Window> {
        let limit = self.limit.unwrap_or(DEFAULT_LIMIT);
        if !(1..=MOST).contains(&limit) {
            return Err(Faults::one("limit", format!("must be from 1 to {MOST}")).into());
        }
        let decode = |cursor| {
            let id = hex::decode(cursor).ok().and_then(|bytes| String::from_utf8(bytes).ok());
            id.filter(|id| !id.contains('\0')).ok_or_else(bad_cursor)
        };
        Ok(Window {
            after: self.cursor.as_ref().map(decode).transpose()?,
            limit: i64::from(limit) + 1,
        })
    }
}

impl<T> Page<T> {
    /// The same page, with each item as none, one or several others.
    pub fn flat_map<U>(self, shown: impl FnMut(T) -> Vec<U>) -> Page<U> {
        Page {
            items: self.items.into_iter().flat_map(shown).collect(),
            next_cursor: self.next_cursor,
        }
    }

    pub fn of(window: &Window, mut items: Vec<T>, id: fn(&T) -> String) -> Self {
        let beyond = items.len() as i64 == window.limit && items.pop().is_some();
        Self {
            next_cursor: items.last().filter(|_| beyond).map(|last| hex::encode(id(last))),
            items,
        }
    }
}
