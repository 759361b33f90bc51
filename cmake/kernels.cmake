# A module with a .pxd file beside it is a kernel, written in Cython's pure-Python mode.
# Sets EXTENSIONS to the paths in the package of all that is compiled, without the suffix.
file(GLOB_RECURSE declarations CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  "${PROJECT_NAME}/*.pxd")
list(TRANSFORM declarations PREPEND "${PROJECT_SOURCE_DIR}/" OUTPUT_VARIABLE declaration_files)

add_custom_target(kernels)
set(EXTENSIONS "")
set(generated "${PROJECT_BINARY_DIR}/kernels")

if(SPRAYSWARM_SANITIZE)
  set(directives "boundscheck=True,initializedcheck=True,show_performance_hints=False")
  # With line directives, a sanitizer's report names the lines of the Python source.
  set(translation --line-directives)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  set(compilation -Og -g1 -fno-omit-frame-pointer ${sanitizers}
    -include "${CMAKE_CURRENT_LIST_DIR}/abort_on_unraisable.h")
else()
  set(directives "boundscheck=False,initializedcheck=False")
  set(translation "")
  set(sanitizers "")
  # The kernels are optimised whatever the build type, since colcon sets none.
  set(compilation -O2 -fwrapv)
endif()
string(APPEND directives ",wraparound=False,cdivision=True,infer_types=True")

# Compiles <module>.c, which Cython writes when it is run with ARGUMENTS.
function(add_extension module)
  cmake_parse_arguments(PARSE_ARGV 1 cython "" "" "ARGUMENTS;DEPENDS")
  string(MAKE_C_IDENTIFIER "${module}" target)
  cmake_path(GET module FILENAME name)
  cmake_path(GET module PARENT_PATH folder)
  file(MAKE_DIRECTORY "${generated}/${folder}")

  add_custom_command(
    OUTPUT "${generated}/${module}.c"
    COMMAND Python3::Interpreter -m cython -3 ${cython_ARGUMENTS}
    DEPENDS ${cython_DEPENDS}
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    COMMENT "Translating ${module}"
    VERBATIM)

  Python3_add_library(${target} MODULE WITH_SOABI "${generated}/${module}.c")
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME "${name}"
    LIBRARY_OUTPUT_DIRECTORY "${generated}/${folder}")
  # Without fused multiply-adds, a seed gives the same plan on every processor.
  target_compile_options(${target} PRIVATE ${compilation} -fno-math-errno -ffp-contract=off)
  target_link_options(${target} PRIVATE ${sanitizers})
  target_compile_definitions(${target} PRIVATE NDEBUG)
  add_dependencies(kernels ${target})
  set(EXTENSIONS ${EXTENSIONS} "${module}" PARENT_SCOPE)
endfunction()

execute_process(
  COMMAND "${Python3_EXECUTABLE}" -c "import Cython; print(Cython.__version__, end='')"
  OUTPUT_VARIABLE cython_version RESULT_VARIABLE cython_missing ERROR_QUIET)
if(cython_missing OR cython_version VERSION_LESS 3.0.8)
  message(FATAL_ERROR "The kernels need Cython 3.0.8 or later. Install it for ${Python3_EXECUTABLE}.")
endif()

# Cython's own support code is two thirds of a kernel. From 3.1 on, it can be compiled just once.
set(sharing "")
if(cython_version VERSION_GREATER_EQUAL 3.1)
  set(support "${PROJECT_NAME}/_cyutility")
  add_extension("${support}" ARGUMENTS "--generate-shared=${generated}/${support}.c")
  set(sharing "--shared=${PROJECT_NAME}._cyutility")
endif()

foreach(declaration IN LISTS declarations)
  string(REGEX REPLACE "\\.pxd$" "" kernel "${declaration}")
  if(EXISTS "${PROJECT_SOURCE_DIR}/${kernel}.py")
    add_extension("${kernel}"
      ARGUMENTS -I . -X "${directives}" ${translation} ${sharing}
        --output-file "${generated}/${kernel}.c" "${kernel}.py"
      DEPENDS "${PROJECT_SOURCE_DIR}/${kernel}.py" ${declaration_files})
  endif()
endforeach()
