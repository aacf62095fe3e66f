cmake_minimum_required(VERSION 3.18)
project(b3core VERSION 0.1.0 LANGUAGES C)

option(B3_BUILD_TESTS "Build the C tests" OFF)
option(B3_WERROR "Treat warnings as errors" OFF)
option(B3_POSIX_ONLY "Use the fallbacks for Linux's own calls, to test them" OFF)
set(B3_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                    $<$<BOOL:${B3_WERROR}>:-Werror>)
if(B3_SANITIZE)
  add_compile_options(-fsanitize=${B3_SANITIZE} -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=${B3_SANITIZE})
endif()

add_subdirectory(core)
add_subdirectory(legacy)
include(cmake/Install.cmake)

if(B3_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
