//! Gets a command started, and an adapter's conversation to its program: here,
//! or through a relay behind ssh, a container or another wrapper.

mod frames;
pub mod launch;
mod local;
mod plan;
mod relay;
mod route;
mod site;
#[cfg(test)]
mod tests;
mod words;
mod wrappers;

pub use plan::Plan;
pub use site::{Heard, Site};

use crate::base::Result;
use crate::channel::protocol::{Environment, SendRequest};
use crate::channel::spool::Spool;
use crate::language::Adapter;

pub fn connect(
    send: &SendRequest,
    plan: Plan,
    adapter: &'static Adapter,
    environment: &Environment,
    spool: &mut Spool,
) -> Result<Box<dyn Site>> {
    Ok(match plan.reach {
        wrappers::Reach::Direct => {
            Box::new(local::Local::start(send, &plan, adapter, environment, spool)?)
        }
        _ => Box::new(relay::Relay::start(send, plan, adapter, environment)?),
    })
}
