//! Tests through the library's public face and the real binary. One program, so one link.

mod batteries;
mod billing;
mod bounds;
mod cases;
mod clearing;
mod cli;
mod congested;
mod csv;
mod day_properties;
mod days;
mod faults;
mod json;
mod manual;
mod matpower;
mod outages;
mod peak;
mod programs;
mod properties;
mod released;
mod reserves;
mod sampling;
mod service;
mod settlement;
mod shares;
mod sheets;
mod support;
