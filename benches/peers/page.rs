//! `docs/benchmarks.md`, in which each section owns the text between its two markers.

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use crate::report::{Amount, BEHIND, MISSED};
use crate::sections::SECTIONS;
use crate::{Result, command, folder};

/// Replaces one section's figures, and the summary that follows from those of all.
pub fn update(section: &str, figures: &str, disk: &Path) -> Result<()> {
    let path = folder::source("docs/benchmarks.md");
    let mut page = fs::read_to_string(&path)?;
    // Sections can be run apart, so each says where it ran.
    page.replace_range(block(&page, section)?, &format!("\n{figures}\n<sub>{}</sub>\n\n", machine(disk)?));
    page.replace_range(block(&page, "summary")?, &summary(&page)?);
    Ok(fs::write(path, page)?)
}

fn block(page: &str, name: &str) -> Result<Range<usize>> {
    let (open, close) = (format!("<!-- {name} -->\n"), format!("<!-- /{name} -->"));
    match (page.find(&open), page.find(&close)) {
        (Some(start), Some(end)) if start < end => Ok(start + open.len()..end),
        _ => Err(format!("docs/benchmarks.md lacks the lines {} and {close}", open.trim()).into()),
    }
}

fn summary(page: &str) -> Result<String> {
    let (mut met, mut missed, mut behind, mut unmeasured) = (0, Vec::new(), Vec::new(), Vec::new());
    for section in SECTIONS {
        let (figures, link) = (&page[block(page, section.name)?], format!("[{0}](#{0})", section.name));
        if figures.is_empty() {
            unmeasured.push(link.clone());
        }
        for line in figures.lines() {
            met += usize::from(line.ends_with("| yes |"));
            if line.ends_with(MISSED) {
                missed.push(format!("- {link}: {}\n", line.split('|').nth(1).unwrap_or_default().trim()));
            } else if let Some(cases) = line.strip_prefix(BEHIND) {
                behind.push(format!("- {link}: behind {cases}\n"));
            }
        }
    }
    let mut text = format!("\n{met} of {} bars are met.\n\n", met + missed.len());
    for (heading, items) in [("Missed:", missed), ("A peer is ahead here:", behind)] {
        if !items.is_empty() {
            text += &format!("{heading}\n\n{}\n", items.concat());
        }
    }
    if !unmeasured.is_empty() {
        text += &format!("Not measured: {}.\n\n", unmeasured.join(", "));
    }
    Ok(text)
}

fn machine(disk: &Path) -> Result<String> {
    let field = |file: &str, name: &str| -> Result<String> {
        let text = fs::read_to_string(file)?;
        let value = text.lines().find_map(|line| Some(line.strip_prefix(name)?.split_once(':')?.1.trim()));
        Ok(value.unwrap_or("unknown").to_owned())
    };
    let processor = field("/proc/cpuinfo", "model name")?;
    let is_virtual = field("/proc/cpuinfo", "flags")?.contains("hypervisor");
    let cores = format!("{}{} cores", std::thread::available_parallelism()?, if is_virtual { " virtual" } else { "" });
    let memory = Amount::Bytes(field("/proc/meminfo", "MemTotal")?.trim_end_matches(" kB").parse::<f64>()? * 1024.0);
    let kernel = fs::read_to_string("/proc/sys/kernel/osrelease")?;
    let kernel = kernel.trim().split('-').next().unwrap_or_default();
    let (_, df) = command::run(Command::new("df").arg("--output=fstype").arg(disk))?;
    let file_system = df.lines().last().unwrap_or_default();
    Ok(format!("{processor}, {cores}, {memory} of memory, Linux {kernel}, {file_system}"))
}
