@echo off
setlocal DisableDelayedExpansion
title Install rorxl
if not exist "%~dp0files\packages.zip" goto zipped
"%~dp0files\python\python.exe" -B -m rorxl_setup.install
set status=%errorlevel%
if not "%status%"=="0" echo If you need help, see "Read me.txt", beside this installer.
goto finish

:zipped
echo The rest of rorxl is not beside this installer. It may still be inside the zip.
echo Right-click the zip, choose Extract All, and start the installer in the new folder.
set status=1

:finish
echo.
pause
exit /b %status%
