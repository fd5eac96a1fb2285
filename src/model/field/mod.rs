//! A field: its soil, the crops on it, what people do, measurements, and the ledger.

mod action;
mod batch;
mod books;
mod correction;
mod day;
mod evidence;
mod ledger;
mod management;
mod placement;
pub mod probes;
mod report;
mod site;
mod stand;
pub mod uncertainty;

pub use action::{Action, CropName, Dose, Harvest, LaterHarvests, Milestone, Remark, SoilTest, Sowing};
pub use batch::{Simulation, advance};
pub use day::Today;
pub use report::Report;
pub use site::{Rows, Site, State};
