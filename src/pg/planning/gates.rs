//! Conditions that read no column, such as `current_date > '2020-01-01'`. PostgreSQL tests them
//! once, in a `Result` above the join.
//!
//! From version 17 on a custom path lists its own. Before that PostgreSQL would lose them, and so
//! does not offer such a join to any extension. But it does look for them among the relation's
//! filters, of which a join has none of its own.

use crate::pg::nodes::items;
use crate::pg::pg_sys::{CustomPath, JoinPathExtraData, List, RestrictInfo};

/// Has PostgreSQL test `gates` above the path. Every path of its relation has the same.
///
/// # Safety
/// The path has its parent, and `gates` is a list of that join's `RestrictInfo`s.
pub unsafe fn attach(path: &mut CustomPath, gates: *mut List) {
    #[cfg(any(feature = "pg15", feature = "pg16"))]
    // SAFETY: as the caller promises.
    unsafe {
        (*path.path.parent).baserestrictinfo = gates;
    }
    #[cfg(not(any(feature = "pg15", feature = "pg16")))]
    {
        path.custom_restrictinfo = gates;
    }
}

/// Whether PostgreSQL would have kept this join from other extensions.
///
/// # Safety
/// `extra` is the planner's.
pub unsafe fn is_ours_alone(extra: &JoinPathExtraData) -> bool {
    // SAFETY: as the caller promises.
    cfg!(any(feature = "pg15", feature = "pg16"))
        && unsafe {
            items::<RestrictInfo>(extra.restrictlist)
                .iter()
                .any(|&one| (*one).pseudoconstant)
        }
}

/// Has the planner offer us the joins that have gates.
#[cfg(any(feature = "pg15", feature = "pg16"))]
pub mod unhide {
    use std::ffi::c_int;
    use std::sync::OnceLock;

    use crate::pg::pg_sys::{List, PlannerInfo, RelOptInfo};
    use crate::pg::prelude::*;

    /// The search that was there before ours, and our own hook for a join's paths.
    static HOOKS: OnceLock<(pg_sys::join_search_hook_type, usize)> = OnceLock::new();

    /// To be called once our `set_join_pathlist_hook` is in place.
    pub fn register() {
        // SAFETY: a backend has one thread.
        HOOKS.get_or_init(|| unsafe {
            (
                (&raw mut pg_sys::join_search_hook).replace(Some(search)),
                paths_hook(),
            )
        });
    }

    fn paths_hook() -> usize {
        // SAFETY: a backend has one thread.
        unsafe { pg_sys::set_join_pathlist_hook }.map_or(0, |hook| hook as usize)
    }

    /// During the search, `hasPseudoConstantQuals` does nothing but keep joins from extensions and
    /// foreign servers. So it is cleared meanwhile, unless one of those would be offered a join.
    #[callback]
    unsafe extern "C-unwind" fn search(
        root: *mut PlannerInfo,
        levels: c_int,
        relations: *mut List,
    ) -> *mut RelOptInfo {
        let &(previous, ours) = HOOKS.get().expect("the hook is registered");
        // SAFETY: the planner passes its own state, whose array has an entry or null for each relation.
        unsafe {
            let all = (1..(*root).simple_rel_array_size as usize)
                .filter_map(|at| (*(*root).simple_rel_array.add(at)).as_ref());
            let has_gates = (*root).hasPseudoConstantQuals;
            if has_gates
                && paths_hook() == ours
                && all.filter(|one| !one.fdwroutine.is_null()).count() < 2
            {
                (*root).hasPseudoConstantQuals = false;
            }
            let joined = match previous {
                Some(previous) => attempt(|| previous(root, levels, relations)),
                None if pg_sys::enable_geqo && levels >= pg_sys::geqo_threshold => {
                    pg_sys::geqo(root, levels, relations)
                }
                None => pg_sys::standard_join_search(root, levels, relations),
            };
            (*root).hasPseudoConstantQuals |= has_gates;
            joined
        }
    }
}
