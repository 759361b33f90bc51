# What `colcon test` runs: one test for each folder and each test file in test/, by its name.
find_package(ament_cmake_pytest REQUIRED)

file(GLOB files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/test"
  test/test_*.py test/*/test_*.py test/*/*/test_*.py)
list(TRANSFORM files REPLACE "/.*" "" OUTPUT_VARIABLE entries)
list(REMOVE_DUPLICATES entries)

# pytest imports from its working directory, and the sources or the generated modules there would
# hide what was installed.
set(empty "${PROJECT_BINARY_DIR}/test_directory")
file(MAKE_DIRECTORY "${empty}")

foreach(entry IN LISTS entries)
  cmake_path(GET entry STEM name)
  ament_add_pytest_test("${name}" "test/${entry}"
    ENV "SPRAYSWARM_TESTED_PREFIX=${CMAKE_INSTALL_PREFIX}"
    TIMEOUT 3600
    WORKING_DIRECTORY "${empty}")
  if(TEST "${name}")
    # pytest ends with 5 if it skipped every module, or selected no test.
    set_tests_properties("${name}" PROPERTIES SKIP_RETURN_CODE 5)
  endif()
endforeach()

if(TEST nodes)
  # These run in real time, so they get the machine to themselves even under `ctest -j`.
  set_tests_properties(nodes PROPERTIES RUN_SERIAL ON)
endif()
