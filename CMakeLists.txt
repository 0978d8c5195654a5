cmake_minimum_required(VERSION 3.18...3.31)
project(zzstore LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
option(ZZSTORE_WERROR "Treat warnings as errors" OFF)
set(ZZSTORE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

function(add_kernel name source)
  nanobind_add_module(${name} NOMINSIZE NOSTRIP NB_SUPPRESS_WARNINGS src/zzstore/solver/native/${source})
  target_link_libraries(${name} PRIVATE Threads::Threads)
  target_compile_options(${name} PRIVATE -Wall -Wextra -Wshadow $<$<BOOL:${ZZSTORE_WERROR}>:-Werror>)
  if(ZZSTORE_SANITIZE)
    target_compile_options(${name} PRIVATE -g -fsanitize=${ZZSTORE_SANITIZE} -fno-sanitize-recover=all)
    target_link_options(${name} PRIVATE -fsanitize=${ZZSTORE_SANITIZE})
  endif()
  install(TARGETS ${name} LIBRARY DESTINATION zzstore/solver)
endfunction()

add_kernel(_native module.cpp)
