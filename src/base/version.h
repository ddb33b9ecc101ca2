#pragma once

extern const char version_number[], version_commit[], version_compiler[];
