#pragma once

#include <cstddef>

namespace simt {

// Device memory starts as 0xFF, ends at a guard page, and can be touched only while a DeviceAccess exists.
void* allocate(std::size_t bytes);
bool release(void* memory);
bool is_device_range(const void* memory, std::size_t bytes);

class DeviceAccess {
 public:
  DeviceAccess();
  ~DeviceAccess();
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
};

// Takes that access away for as long as it exists.
class HiddenDeviceMemory {
 public:
  HiddenDeviceMemory();
  ~HiddenDeviceMemory();
  HiddenDeviceMemory(const HiddenDeviceMemory&) = delete;
  HiddenDeviceMemory& operator=(const HiddenDeviceMemory&) = delete;
};

}  // namespace simt
