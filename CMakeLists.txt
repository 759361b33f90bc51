# colcon builds and installs everything from here. setup.py builds the targets `kernels` and
# `python_messages` from here too, and leaves the installing to pip.
cmake_minimum_required(VERSION 3.22)
project(sprayswarm_planner C CXX)

option(SPRAYSWARM_ROS "Build the ROS package, and not the kernels alone" ON)
option(SPRAYSWARM_CXX_MESSAGES "Generate the messages for C++ nodes too" ON)
option(SPRAYSWARM_SANITIZE "Build the kernels with bounds checks and sanitizers" OFF)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)

if(SPRAYSWARM_ROS)
  # First, since it redefines install() for --symlink-install.
  find_package(ament_cmake REQUIRED)
endif()

include(cmake/kernels.cmake)

if(SPRAYSWARM_ROS)
  include(cmake/messages.cmake)
  include(cmake/install.cmake)
  if(BUILD_TESTING)
    include(cmake/tests.cmake)
  endif()
  ament_package()
endif()
