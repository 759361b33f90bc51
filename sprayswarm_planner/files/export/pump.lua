-- Meters a sprayer's pump by ground speed. Written by `sprayswarm`.
--
-- It reads each pass's dose and speed from the mission itself, so it finds them again when the
-- pilot resumes. It pumps only in AUTO, in the air, with no failsafe, and on the line of a pass.
--
-- A mission from the MAVLink node begins with a tag. The script then counts the metres sprayed, and
-- never opens again once it was interrupted, since the planner gives what is left to another sortie.

local OUTPUT = $output
local FLOWS_KG_PER_MIN = { $flows }
local SIGNALS_US = { $signals }
local MESSAGE = $message
local TAG_MESSAGE = $tag_message
local SHUT_SWITCH = $shut_switch -- The auxiliary function by which the node closes the pump.
local CORNER_RADIUS_M = $radius_m

local PERIOD_MS = 20
local TIMEOUT_MS = 1000 -- If this script stops, the pump closes after this long.
local REPORT_EVERY = 10 -- The count of periods between two reports.
local GAP_M = 2 * CORNER_RADIUS_M + 4 -- This is more than a rounded corner skips of its passes.
-- Only this many mission items are read in one call, to stay within a script's time limit.
local LOOK_BACK = 16
local STRAIGHT = 0.2 -- The tangent of the sharpest bend that counts as none.
local AUTO, HIGH = 3, 2
local NAV_WAYPOINT, NAV_TAKEOFF, DO_CHANGE_SPEED, DO_SEND_SCRIPT_MESSAGE = 16, 22, 178, 217
local GROUND_SPEED = 1
local ABOVE_HOME, ABOVE_TERRAIN = 1, 3
local MAV_FRAME_TERRAIN = 10
local ERROR, INFO = 3, 6
-- These are values of SERVOn_FUNCTION.
local UNUSED, FIRST_FOR_SCRIPTS, LAST_FOR_SCRIPTS = 0, 94, 109

local servo_function -- The function that this script has given its output.
local leg -- What is known of the leg being flown.
local interrupted = true -- Whether AUTO was left since the speed was last set.
local was_armed = false
local tally = { tag = 0, sprayed_m = 0, is_shut = false } -- The tally starts again at each arming.
local periods = 0

local function signal_for(kg_per_min)
  for i = 2, #FLOWS_KG_PER_MIN do
    local low, high = FLOWS_KG_PER_MIN[i - 1], FLOWS_KG_PER_MIN[i]
    if kg_per_min <= high then
      local share = (kg_per_min - low) / (high - low)
      return SIGNALS_US[i - 1] + share * (SIGNALS_US[i] - SIGNALS_US[i - 1])
    end
  end
  return SIGNALS_US[#SIGNALS_US]
end

local function place_of(item)
  local place = Location()
  place:lat(item:x())
  place:lng(item:y())
  return place
end

-- Read back from the leg's end until its start, its dose and its speed are found.
local function look_back()
  for _ = 1, LOOK_BACK do
    local item = leg.unread > 0 and mission:get_item(leg.unread)
    if not item or (leg.start and leg.kg_per_m and leg.speed_mps) then
      leg.is_read = true
      return
    end
    local command = item:command()
    if command == NAV_WAYPOINT or command == NAV_TAKEOFF then
      leg.start, leg.start_height_m = leg.start or place_of(item), leg.start_height_m or item:z()
    elseif command == DO_CHANGE_SPEED and item:param1() == GROUND_SPEED then
      leg.speed_mps = leg.speed_mps or item:param2()
    elseif command == DO_SEND_SCRIPT_MESSAGE and item:param1() == MESSAGE and not leg.kg_per_m then
      leg.kg_per_m, leg.swath_m = item:param2() * item:param3() / 10000, item:param3()
      leg.from_m = item:param4()
    end
    leg.unread = leg.unread - 1
  end
end

local function follow_mission()
  local index = mission:get_current_nav_index()
  local goal = mission:get_item(index)
  if not goal or goal:command() ~= NAV_WAYPOINT then
    leg = nil
    return
  end
  if not (leg and leg.index == index and leg.lat == goal:x() and leg.lng == goal:y()) then
    local before = not interrupted and leg or nil
    if before then
      before.before = nil
    end
    leg = { index = index, lat = goal:x(), lng = goal:y(), unread = index - 1, before = before }
    leg.goal, leg.height_m = place_of(goal), goal:z()
    leg.frame = goal:frame() == MAV_FRAME_TERRAIN and ABOVE_TERRAIN or ABOVE_HOME
  end
  if not leg.is_read then
    look_back()
  end
end

local function read_tag()
  local item = mission:get_item(1)
  local is_tag = item and item:command() == DO_SEND_SCRIPT_MESSAGE and item:param1() == TAG_MESSAGE
  return is_tag and item:param2() or 0
end

-- Keep the pump closed for the rest of a tagged mission.
local function shut()
  tally.is_shut = tally.tag > 0
end

local function count(sprayed_m)
  if sprayed_m > tally.sprayed_m + GAP_M then
    shut()
  elseif tally.tag > 0 then
    tally.sprayed_m = math.max(tally.sprayed_m, sprayed_m)
  end
end

-- Entering AUTO replays no command, so the speed is set here. The leg is then begun again, since a
-- leg that is under way keeps its old speed.
local function resume()
  if leg.speed_mps and vehicle:set_desired_speed(leg.speed_mps) then
    mission:set_current_cmd(leg.index)
  end
  leg.resume_m, leg.before, interrupted = leg.sprayed_m, nil, false
end

local function has_failsafe()
  local radio_lost = (param:get("FS_THR_ENABLE") or 0) > 0 and not rc:has_valid_input()
  local silent_s = (millis() - gcs:last_seen()):tofloat() / 1000
  local station_lost = (param:get("FS_GCS_ENABLE") or 0) > 0
    and gcs:last_seen():tofloat() > 0
    and silent_s > (param:get("FS_GCS_TIMEOUT") or 5)
  return radio_lost
    or station_lost
    or battery:has_failsafed()
    or vehicle:has_ekf_failsafed()
    or (fence ~= nil and fence:get_breaches() ~= 0)
end

-- Return how far along a leg a place is, how far beside it, and the leg's length.
local function measure(of, place)
  local line, offset = of.start:get_distance_NE(of.goal), of.start:get_distance_NE(place)
  local length_m = math.max(line:length(), 0.01)
  local along_m = (offset:x() * line:x() + offset:y() * line:y()) / length_m
  return along_m, math.abs(offset:x() * line:y() - offset:y() * line:x()) / length_m, length_m
end

-- The mission moves on a little ahead of the drone. Where the dose changes along a straight line,
-- the leg before still counts until the drone is past its end.
local function leg_beneath(here)
  local before = leg.before
  if not (before and before.start) or measure(leg, here) >= 0 then
    return leg
  end
  local along_m, across_m, length_m = measure(before, leg.goal)
  local is_straight_on = along_m > length_m and across_m < STRAIGHT * (along_m - length_m)
  return is_straight_on and before or leg
end

-- Return how far along the pass the drone is, and the pass's length. Return nil if the drone is
-- beside, above or beyond the pass.
local function along_pass_m(pass, here)
  local along_m, across_m, length_m = measure(pass, here)
  local slack_m = CORNER_RADIUS_M + 0.5
  local share = math.min(math.max(along_m / length_m, 0), 1)
  local height_m = pass.start_height_m + share * (pass.height_m - pass.start_height_m)
  -- A rangefinder's height is not known here, so without terrain data the height goes unchecked.
  local off_height = here:change_alt_frame(pass.frame)
    and math.abs(here:alt() / 100 - height_m) > slack_m
  local off_ends = along_m < -slack_m or along_m > length_m + slack_m
  if off_height or off_ends or across_m > math.max(pass.swath_m / 2, CORNER_RADIUS_M) then
    return nil
  end
  return along_m, length_m
end

local function flow_kg_per_min()
  if not arming:is_armed() then
    leg, interrupted, was_armed = nil, true, false
    return 0
  end
  if not was_armed then
    was_armed, tally = true, { tag = 0, sprayed_m = 0, is_shut = false }
  end
  if vehicle:get_mode() ~= AUTO then
    interrupted = true
    shut()
    return 0
  end
  if tally.tag == 0 then
    tally.tag = read_tag()
  end
  local is_failsafe = has_failsafe()
  if is_failsafe or rc:get_aux_cached(SHUT_SWITCH) == HIGH then
    shut()
  end
  follow_mission()
  if not leg then
    interrupted = false
    return 0
  end
  if interrupted and leg.is_read then
    resume()
  end
  local here = leg.start and ahrs:get_location()
  if not here or interrupted or not vehicle:get_likely_flying() or is_failsafe or tally.is_shut then
    return 0
  end
  local pass = leg_beneath(here)
  count(pass.from_m or 0)
  if (pass.kg_per_m or 0) == 0 then
    return 0
  end
  local along_m, length_m = along_pass_m(pass, here)
  -- A drone that resumes from further back does not dose the same ground again.
  if not along_m or along_m < (pass.resume_m or along_m) then
    return 0
  end
  pass.sprayed_m = math.max(pass.sprayed_m or along_m, along_m)
  count(pass.from_m + math.min(along_m, length_m))
  return tally.is_shut and 0 or 60 * pass.kg_per_m * ahrs:groundspeed_vector():length()
end

local function report()
  if periods % REPORT_EVERY == 0 then
    gcs:send_named_float("SPRAY_TAG", tally.tag)
    gcs:send_named_float("SPRAY_M", tally.sprayed_m)
  end
  if periods == 0 then
    gcs:send_named_float("SPRAY_MAX", FLOWS_KG_PER_MIN[#FLOWS_KG_PER_MIN])
  end
  periods = (periods + 1) % (5 * REPORT_EVERY)
end

local function update()
  local ok, flow = pcall(flow_kg_per_min)
  local signal = math.floor(signal_for(ok and flow or 0) + 0.5)
  -- This selects the trim, which the output falls back to.
  SRV_Channels:set_output_scaled(servo_function, 0)
  SRV_Channels:set_output_pwm_chan_timeout(OUTPUT - 1, signal, TIMEOUT_MS)
  if not ok then
    gcs:send_text(ERROR, "Pump closed: " .. tostring(flow))
    return update, 1000
  end
  report()
  return update, PERIOD_MS
end

-- An unused output would keep its last signal if this script stopped. So until the next boot it
-- gets a function that no other output has, and a trim that closes the pump.
local function claim_output()
  local servo = "SERVO" .. OUTPUT
  local current = param:get(servo .. "_FUNCTION")
  for candidate = LAST_FOR_SCRIPTS, FIRST_FOR_SCRIPTS, -1 do
    if current == candidate or (current == UNUSED and not SRV_Channels:find_channel(candidate)) then
      -- ArduPilot does not arm with a trim beyond the output's limits.
      return param:set(servo .. "_MIN", math.min(table.unpack(SIGNALS_US)))
        and param:set(servo .. "_MAX", math.max(table.unpack(SIGNALS_US)))
        and param:set(servo .. "_TRIM", SIGNALS_US[1])
        and param:set(servo .. "_FUNCTION", candidate)
        and candidate
    end
  end
end

-- A script overrides whatever an output does, so it must never be given a motor's.
servo_function = claim_output()
if not servo_function then
  local function complain()
    gcs:send_text(ERROR, "No pump: set SERVO" .. OUTPUT .. "_FUNCTION to 0, and reboot")
    return complain, 10000
  end
  return complain()
end
gcs:send_text(INFO, "Pump script ready on output " .. OUTPUT)
return update()
