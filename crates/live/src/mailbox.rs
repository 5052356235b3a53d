//! Commands on their way to the worker or the listener. It locks, so the audio thread must not use it.
//!
//! A channel would do, but channels spin and yield before they sleep. At the worker's rate of polling, that took a
//! twentieth of its time.

use std::collections::VecDeque;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

pub enum Command {
    /// Look at the shared state now.
    Wake,
    Reset,
    Quit,
    #[cfg(test)]
    Panic,
}

#[derive(Default)]
pub struct Mailbox {
    commands: Mutex<VecDeque<Command>>,
    arrival: Condvar,
}

impl Mailbox {
    pub fn send(&self, command: Command) {
        let mut commands = self.commands.lock();
        // Any command wakes the thread.
        if commands.is_empty() || !matches!(command, Command::Wake) {
            commands.push_back(command);
        }
        self.arrival.notify_one();
    }

    #[cfg(test)]
    pub fn is_empty(&self) -> bool {
        self.commands.lock().is_empty()
    }

    /// The next command, if one comes within `patience`.
    pub fn receive(&self, patience: Duration) -> Option<Command> {
        let mut commands = self.commands.lock();
        if commands.is_empty() {
            self.arrival.wait_for(&mut commands, patience);
        }
        commands.pop_front()
    }
}
