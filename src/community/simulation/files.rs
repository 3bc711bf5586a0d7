//! A simulation as the files of one folder.

use std::io;
use std::path::Path;

use super::Simulation;
use super::result::Record;
use crate::billing::export::{write_file, write_folder};
use crate::formats::table::{as_text, for_spreadsheets};

/// No member's page has a dot before its extension, so none can take this name.
pub(crate) const CHARTS: &str = "simulation.charts.html";

fn csv(write: impl FnOnce(&mut csv::Writer<Vec<u8>>) -> csv::Result<()>) -> io::Result<Vec<u8>> {
    let mut sheet = csv::Writer::from_writer(Vec::new());
    write(&mut sheet)?;
    Ok(for_spreadsheets(sheet.into_inner().map_err(|error| error.into_error())?))
}

impl Simulation {
    /// A row for each period, and a column of net energy for each member.
    pub fn readings_csv(&self, verbatim: bool) -> io::Result<Vec<u8>> {
        let Record { times, nets, .. } = &self.record;
        csv(|sheet| {
            let owners = self.members.iter().map(|member| {
                if verbatim { (&*member.owner).into() } else { as_text(&member.owner) }
            });
            sheet.serialize(("time", Vec::from_iter(owners)))?;
            let row = |t: usize| Vec::from_iter(nets.iter().map(|net| net[t].to_string()));
            times.iter().enumerate().try_for_each(|(t, time)| sheet.serialize((time, row(t))))
        })
    }

    /// A row for each device and period, with its power into the network and its level at the period's end.
    pub fn devices_csv(&self, verbatim: bool) -> io::Result<Vec<u8>> {
        let (Record { times, devices, .. }, unit) = (&self.record, self.units.power.to_lowercase());
        csv(|sheet| {
            sheet.write_record([
                "time",
                "member",
                "device",
                &format!("power_{unit}"),
                &format!("state_of_charge_{unit}h"),
            ])?;
            for own in devices {
                let names = [&own.member, &own.device]
                    .map(|name| if verbatim { name.into() } else { as_text(name) });
                for (t, time) in times.iter().enumerate() {
                    sheet.serialize((
                        time,
                        &names,
                        own.power[t].to_string(),
                        own.levels[t].to_string(),
                    ))?;
                }
            }
            Ok(())
        })
    }

    pub fn write_folder(&self, folder: &Path) -> io::Result<()> {
        write_folder(&self.statement, folder)?;
        write_file(folder, "simulated.csv", &self.readings_csv(false)?)?;
        write_file(folder, "devices.csv", &self.devices_csv(false)?)?;
        write_file(folder, CHARTS, self.page().as_bytes())
    }
}
