-- Stands in for the bindings that the pump script uses. A test sets and reads `state`.

local state = {
  armed = false, mode = 3, flying = true, index = 0,
  has_location = true, lat = 0, lng = 0, height_m = 0, speed_mps = 0,
  has_radio = true, station_silent_ms = 0, battery_failsafe = false, ekf_failsafe = false,
  breaches = 0, errors = {}, switches = {}, reported = {},
  parameters = { SERVO9_FUNCTION = 0, SERVO11_FUNCTION = 0 },
}
local NOW_MS = 60000
local M_PER_UNIT = 0.011131884502145034 -- A unit is 1e-7 degrees.
local items = {}

-- An object whose methods give these values, and set them if they are given one.
local function object(values)
  local methods = {}
  for name in pairs(values) do
    methods[name] = function(_, value)
      values[name] = value or values[name]
      return values[name]
    end
  end
  return methods
end

local function vector(x, y)
  return object({ x = x, y = y, length = math.sqrt(x * x + y * y) })
end

local function milliseconds(count)
  local subtracts = { __sub = function(a, b) return milliseconds(a:tofloat() - b:tofloat()) end }
  return setmetatable(object({ tofloat = count }), subtracts)
end

function state.add_item(index, command, frame, param1, param2, param3, x, y, z, param4)
  items[index] = object({
    command = command, frame = frame, param1 = param1, param2 = param2, param3 = param3,
    param4 = param4 or 0, x = x, y = y, z = z,
  })
end

function Location()
  local place = object({ lat = 0, lng = 0, alt = 0 })
  function place:change_alt_frame() return true end
  function place:get_distance_NE(other)
    local shrink = math.cos(math.rad(self:lat() / 1e7))
    local north, east = other:lat() - self:lat(), (other:lng() - self:lng()) * shrink
    return vector(north * M_PER_UNIT, east * M_PER_UNIT)
  end
  return place
end

function millis() return milliseconds(NOW_MS) end

ahrs, arming, battery, fence, gcs, mission = {}, {}, {}, {}, {}, {}
param, rc, vehicle, SRV_Channels = {}, {}, {}, {}

function ahrs:get_location()
  local here = Location()
  here:lat(state.lat)
  here:lng(state.lng)
  here:alt(100 * state.height_m)
  return state.has_location and here or nil
end
function ahrs:groundspeed_vector() return vector(0.6 * state.speed_mps, 0.8 * state.speed_mps) end
function arming:is_armed() return state.armed end
function battery:has_failsafed() return state.battery_failsafe end
function fence:get_breaches() return state.breaches end
function gcs:last_seen() return milliseconds(NOW_MS - state.station_silent_ms) end
function gcs:send_text(severity, text)
  if severity <= 3 then table.insert(state.errors, text) end
end
function gcs:send_named_float(name, value) state.reported[name] = value end
function mission:get_current_nav_index() return state.index end
function mission:get_item(index) return items[index] end
function mission:set_current_cmd(index) state.index = index end
function param:get(name) return state.parameters[name] end
function param:set(name, value)
  state.parameters[name] = value
  return true
end
function SRV_Channels:find_channel(servo_function)
  return servo_function == state.parameters.SERVO5_FUNCTION and 4 or nil
end
function SRV_Channels:set_output_scaled(servo_function, value)
  state.scaled = { servo_function, value }
end
function rc:get_aux_cached(number) return state.switches[number] end
function rc:has_valid_input() return state.has_radio end
function vehicle:get_likely_flying() return state.flying end
function vehicle:get_mode() return state.mode end
function vehicle:has_ekf_failsafed() return state.ekf_failsafe end
function vehicle:set_desired_speed(speed_mps)
  state.set_speed_mps = speed_mps
  return true
end
function SRV_Channels:set_output_pwm_chan_timeout(channel, signal_us)
  assert(math.type(signal_us) == "integer")
  state.channel, state.signal_us = channel, signal_us
end

return state
