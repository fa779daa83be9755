#!/bin/sh
cc -o hello src/hello.c
