// What tests may ask of the emulator, beyond the driver's interface.
#pragma once

#include <stdint.h>

// Counts since the emulator was loaded, but for live_allocations.
typedef struct {
  int64_t uploads, uploaded_bytes, downloads, downloaded_bytes;
  int64_t launches, allocations, live_allocations;
} emulator_counts;

void emulator_tally(emulator_counts* counts);
// Restarts the generator that shuffles threads and blocks.
void emulator_seed(uint64_t seed);
// Makes the nth allocation or launch from now fail, counting from 1. With 0, none fails.
void emulator_fail_allocation(int64_t nth);
void emulator_fail_launch(int64_t nth);
// Makes the device say that it lacks a feature, by its CU_DEVICE_ATTRIBUTE. With 0, it lacks none.
void emulator_deny_attribute(int attribute);
