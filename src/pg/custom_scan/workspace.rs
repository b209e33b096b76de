//! What a custom scan works with: an engine, temporary files, and the other processes of its query.

use std::ptr::null_mut;
use std::sync::atomic::AtomicU64;

use rted::Engine;
use rted::internal::join::Team;

use super::team::SharedState;
use crate::pg::files::Files;
use crate::pg::memory::Call;

/// It lasts as long as its scan.
pub struct Workspace {
    files: Files,
    host: Call,
    /// Set while the query's shared memory exists.
    pub(super) shared: Option<&'static SharedState>,
}

impl Workspace {
    pub(super) fn new() -> Self {
        Self {
            files: Files::new(),
            host: Call::new(),
            shared: None,
        }
    }

    #[inline]
    pub fn engine(&self) -> Engine<'_> {
        self.host.engine()
    }

    #[inline]
    pub fn files(&self) -> &Files {
        &self.files
    }

    /// Words that the query's other processes see too, all zero when a run starts. A lone process has none.
    #[inline]
    pub fn board(&self) -> &[AtomicU64] {
        self.shared.map_or(&[], |shared| &shared.board)
    }

    /// Deletes the files that no other process reads.
    pub fn close_files(&mut self) {
        self.files.close_all();
        self.files.team_folder = null_mut();
    }

    /// Whether the files may be those of a team.
    pub(super) fn is_in_team(&self) -> bool {
        !self.files.team_folder.is_null()
    }

    /// Takes the next part of a member's work, for a scan that was built in a team.
    pub fn next_ticket(&self, member: u8) -> u64 {
        (self.shared.expect("the team's memory outlasts its work")).next_ticket(member)
    }

    /// Runs `build` together with the query's other processes, if it has any.
    pub fn in_team<T>(&mut self, build: impl FnOnce(&Self, Option<&dyn Team>) -> T) -> T {
        let Some(shared) = self.shared else {
            return build(self, None);
        };
        self.files.team_folder = shared.folder();
        shared.take_part(|team| build(self, Some(team)))
    }
}
