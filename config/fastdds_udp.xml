<?xml version="1.0" encoding="UTF-8"?>
<!-- A Fast DDS profile with which a node listens on UDP alone, and not on shared memory.
     docs/ros.md says when it is needed, under "When a part fails". -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="udp_only" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator>
          <udpv4/>
        </locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
