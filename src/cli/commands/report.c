/* fgdsweep report: figures and report.html. */
#include "report/report.h"
#include "cli/command.h"
#include "cli/output/terminal.h"

static status carry_out(const options *o)
{
    SCOPED(buffer_free) buffer notes = {0};
    const status result = report_make(o->operand, &notes);
    say_lines(buffer_text(&notes));
    return result;
}

const command report_command = {
    "report",
    "DIR",
    "draw the figures and write report.html",
    "Draws the plots of DIR/job.yaml, or plots inferred from the grid, as SVG and PDF in "
    "DIR/figures,\n"
    "beside their gnuplot scripts and data. It writes DIR/report.html, and simulates nothing.\n",
    "fgdsweep report results/dimension",
    0,
    .carry_out = carry_out};
