//! The ranks that this process belongs to. It is alone until it [joins](super::join) others.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::communicator::{Communicator, Single};

pub(super) static JOINED: OnceLock<&'static dyn Communicator> = OnceLock::new();
/// How many calls of [`alone`] are under way.
static WITHDRAWN: AtomicUsize = AtomicUsize::new(0);

pub(crate) fn world() -> &'static dyn Communicator {
    JOINED.get().copied().filter(|_| WITHDRAWN.load(Ordering::Relaxed) == 0).unwrap_or(&Single)
}

/// The number of this rank.
pub(crate) fn own() -> usize {
    world().rank()
}

pub(crate) fn count() -> usize {
    world().size()
}

/// Whether this is the rank that prints and writes.
pub(crate) fn is_first() -> bool {
    JOINED.get().is_none_or(|joined| joined.rank() == 0)
}

/// Does some work as if there were no other ranks. Nothing that it deals out may outlive it.
pub(crate) fn alone<T>(work: impl FnOnce() -> T) -> T {
    struct Return;
    impl Drop for Return {
        fn drop(&mut self) {
            WITHDRAWN.fetch_sub(1, Ordering::Relaxed);
        }
    }
    WITHDRAWN.fetch_add(1, Ordering::Relaxed);
    let _return = Return;
    work()
}
