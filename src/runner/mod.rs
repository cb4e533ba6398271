//! The ways to run a send: in a new process, or in one that stays.

mod adapted;
mod conversation;
pub mod once;
mod piped;
pub mod program_input;
mod resident;
mod startup;
mod stopper;
mod terminal;
#[cfg(test)]
mod tests;
mod view;

pub use resident::{Line, Outputs, Reply, Resident};
pub use view::{View, hold_window};

use crate::base::Result;
use crate::channel::protocol::{Environment, Mode, SendRequest};
use crate::channel::spool::Spool;
use crate::transport::Plan;

/// Starts the long-running command of a send of type 'c' or 't'.
pub fn start_resident(
    send: &SendRequest,
    plan: Plan,
    environment: &Environment,
    view: &View,
    spool: &mut Spool,
) -> Result<Box<dyn Resident>> {
    Ok(match (send.command.mode, plan.adapter()) {
        (Mode::Terminal, _) => Box::new(terminal::Terminal::start(send, plan, environment, view)?),
        (_, Some(adapter)) => {
            Box::new(adapted::Adapted::start(send, plan, adapter, environment, spool)?)
        }
        (_, None) => Box::new(piped::Piped::start(send, environment)?),
    })
}
